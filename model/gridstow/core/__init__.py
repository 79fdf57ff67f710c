"""What every layer builds on: frozen input tables and their faults, typed keys, time series and atomic files."""
