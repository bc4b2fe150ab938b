"""A folder of backups, each named after its time in UTC."""

import re
import shutil
import time
from pathlib import Path

from app.clock import now
from app.store.backup import DRAFT_PREFIX

_NAME = re.compile(r"shelfrank-(?P<day>\d{4}-\d\d-\d\d)-\d{6}\.db")
_ABANDONED_AFTER_SECONDS = 24 * 3600


def next_backup_in(folder: Path) -> Path:
    return folder / f"shelfrank-{now():%Y-%m-%d-%H%M%S}.db"


def prune_backups(newest: Path, keep_days: int) -> list[Path]:
    """Deletes the backups beside `newest` but those of the last days that have any. Returns them.

    Days without a backup do not count, so a pause of weeks does not leave only one.
    """
    folder = newest.parent
    days = {
        path: name["day"]
        for path in sorted(folder.iterdir())
        if (name := _NAME.fullmatch(path.name)) and path.is_file()
    }
    kept = sorted(set(days.values()))[-keep_days:]
    old = [path for path, day in days.items() if day not in kept and path != newest]
    for path in old:
        path.unlink(missing_ok=True)
    for draft in folder.glob(f"{DRAFT_PREFIX}*"):  # left by a backup that was killed
        if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
            shutil.rmtree(draft, ignore_errors=True)
    return old
