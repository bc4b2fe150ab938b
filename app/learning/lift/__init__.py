"""The default learner, made for real shops."""
