"""All that touches a screen or a file."""
