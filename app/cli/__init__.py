"""The `shelfrank` command, one module for each subcommand."""
