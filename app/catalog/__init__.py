"""Products, and readers for the files that shops export."""
