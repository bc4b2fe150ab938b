"""What a shelf has earned, and how that compares with the holdout."""
