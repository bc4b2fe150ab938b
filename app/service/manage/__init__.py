"""An admin's changes to shelves and their catalogs."""
