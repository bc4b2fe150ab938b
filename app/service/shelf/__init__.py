"""What a shelf is: its settings, its product versions, and the registry that serves it."""
