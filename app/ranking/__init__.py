"""Prices, probabilities and attention in; an order out. Arrays only."""
