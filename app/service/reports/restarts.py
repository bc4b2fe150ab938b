"""When the present interleaving test began. After a short pause, a test goes on where it was."""

from datetime import UTC, date, datetime
from itertools import pairwise

from app.clock import DAY_MS
from app.store.database import Database
from app.store.shelf_history import read_holdout_changes

LONGEST_PAUSE_DAYS = 14
_LONGEST_PAUSE_MS = LONGEST_PAUSE_DAYS * DAY_MS


def restarted_on(database: Database, shelf_id: int) -> date | None:
    """None during the shelf's first test, and after it. Blocks.

    It goes by the setting, since cached pages bring mixed lists for weeks after a test has ended.
    """
    with database.transaction() as transaction:
        changes = read_holdout_changes(transaction, shelf_id)
    ended_at = day = None
    for earlier, later in pairwise(changes):
        if earlier.interleaved:
            ended_at = None if later.interleaved else later.changed_at
        elif later.interleaved and ended_at and later.changed_at - ended_at > _LONGEST_PAUSE_MS:
            day = datetime.fromtimestamp(later.changed_at / 1000, UTC).date()
    return day
