"""SQLAlchemy tables and transactions."""

# Backups and migrations go by `tables.metadata`, to which these modules add their own tables.
from app.store import edits, steering

__all__ = ["edits", "steering"]
