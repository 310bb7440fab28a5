"""The reliability of concrete members: where mechanics and probability meet."""
