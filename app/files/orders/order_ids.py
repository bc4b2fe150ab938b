"""An id for each order. A line without one gets it from what it says, wherever it stands."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC
from hashlib import blake2s

import numpy as np

from app.files.orders.columns import Lines, read_times
from app.files.orders.selection import OrderRows
from app.files.values.cells import first_filled

MADE_UP_PREFIX = "line-"


class OrderIds:
    """For one file, whose parts come in turn."""

    def __init__(self, *, has_zone: bool) -> None:
        self._has_zone = has_zone
        # The sorted hashes of the lines so far. A million names would take ten times as much.
        self._earlier = np.zeros(0, dtype=np.int64)

    @property
    def were_made_up(self) -> bool:
        return bool(len(self._earlier))

    def of(self, lines: Lines, orders: Sequence[OrderRows]) -> list[str]:
        given, names = lines.cells["id"], lines.cells["order_name"]
        ids = [first_filled(given, each.rows) or first_filled(names, each.rows) for each in orders]
        missing = [index for index, name in enumerate(ids) if not name]
        if missing:
            contents = self._contents(lines, [orders[index].rows[0] for index in missing])
            for index, name in zip(missing, self._numbered(contents), strict=True):
                ids[index] = name
        return ids

    def _contents(self, lines: Lines, rows: list[int]) -> list[str]:
        times = lines.times
        if self._has_zone:
            # The time as written, so that loading again in another zone finds the same orders.
            times = read_times(lines.cells["time"], lines.date_order, UTC)
        products, counts, prices = lines.products, lines.amounts["quantity"], lines.amounts["price"]
        contents = []
        for row in rows:
            time = times[row] or lines.times[row]
            # To the minute, since a spreadsheet drops the seconds.
            minute = int(time.timestamp()) // 60 if time else 0
            product = next(filter(None, [cells[row] for cells in products]))
            content = f"{product}|{counts[row] or 1.0}|{prices[row]}".encode()
            # The time comes first, as ids that grow are stored faster.
            digest = blake2s(content, digest_size=6).hexdigest()
            contents.append(f"{MADE_UP_PREFIX}{minute}-{digest}")
        return contents

    def _numbered(self, contents: list[str]) -> list[str]:
        """Lines that say the same are told apart by how many of them came before."""
        hashes = np.array([hash(content) for content in contents], dtype=np.int64)
        starts = np.searchsorted(self._earlier, hashes, side="left")
        ends = np.searchsorted(self._earlier, hashes, side="right")
        seen: Counter[str] = Counter()
        names = []
        for content, in_earlier_parts in zip(contents, (ends - starts).tolist(), strict=True):
            seen[content] += 1
            names.append(f"{content}-{in_earlier_parts + seen[content]}")
        hashes.sort()
        self._earlier = np.insert(self._earlier, np.searchsorted(self._earlier, hashes), hashes)
        return names
