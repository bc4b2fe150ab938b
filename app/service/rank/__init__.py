"""Answering a rank request from memory."""
