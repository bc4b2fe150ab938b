"""Shops that change from day to day, with pages, clicks, carts and orders from elsewhere."""
