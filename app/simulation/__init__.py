"""Shops with known purchase probabilities, and a driver that plays them."""
