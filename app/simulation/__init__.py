"""Simulated shops, played in process or over HTTP."""
