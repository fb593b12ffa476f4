"""The runs and their space, as every response shares them."""
