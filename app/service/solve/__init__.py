"""The offline solver, for products whose probabilities are known."""
