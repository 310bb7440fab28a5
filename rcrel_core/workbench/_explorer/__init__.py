"""The parts of the explorer: its curves, their picture, and its words."""
