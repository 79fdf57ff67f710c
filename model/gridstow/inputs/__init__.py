"""The scenario, its file, its time axis and its series."""
