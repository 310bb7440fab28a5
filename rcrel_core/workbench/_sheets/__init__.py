"""A user's table, from bytes to checked numbers, and back."""
