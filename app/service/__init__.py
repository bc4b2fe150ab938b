"""The use cases: rank, record feedback, fold, report."""
