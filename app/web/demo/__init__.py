"""The demo shop, and the simulated shoppers who come to it."""
