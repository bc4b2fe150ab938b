"""shelfrank: product rankings that learn to earn the most."""

__version__ = "0.1.0"
