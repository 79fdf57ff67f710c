"""A scenario in the forms that other tools read."""
