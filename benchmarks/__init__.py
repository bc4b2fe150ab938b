"""Measurements of speed, memory and revenue. Run them through the Makefile."""
