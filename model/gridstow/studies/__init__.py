"""What users run: one solve, or many."""
