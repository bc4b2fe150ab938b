"""Turning outcomes and history into the model and the totals."""
