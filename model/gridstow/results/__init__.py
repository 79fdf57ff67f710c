"""The dataset of a solve, its tables, and its files."""
