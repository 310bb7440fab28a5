"""What `plots` offers: the common look, and a picture for each kind of result."""
