"""A stand-in for Shopify, written from its public documentation."""
