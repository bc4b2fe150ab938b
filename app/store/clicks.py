"""What known visitors clicked or bought, while their rankings take feedback."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import bindparam, literal_column, select

from app.store.bulk import BulkInsert, NamedSelect
from app.store.database import Transaction
from app.store.tables import clicks


class Click(NamedTuple):
    key: str
    position: int
    visitor: int
    shelf_id: int
    product_id: str


_COLUMNS = clicks.c[Click._fields]
_add = BulkInsert(clicks, "ON CONFLICT DO NOTHING")
_mark = BulkInsert(clicks, "ON CONFLICT (key, position) DO UPDATE SET fresh = 0")
read_clicks_of = NamedSelect(Click, lambda among: select(*_COLUMNS).where(among(clicks.c.visitor)))
_fresh = NamedSelect(
    Click,
    lambda _: (
        select(*_COLUMNS).where(clicks.c.fresh == literal_column("1")).limit(bindparam("limit"))
    ),
)


def add_clicks(transaction: Transaction, new: Collection[Click]) -> None:
    _add(transaction, [(*click, 1) for click in sorted(new)])


def read_fresh(transaction: Transaction, limit: int) -> list[Click]:
    """Some that have yet to be matched with their visitors' orders."""
    return _fresh(transaction, limit=limit)


def mark_matched(transaction: Transaction, matched: Collection[Click]) -> None:
    _mark(transaction, [(*click, 0) for click in sorted(matched)])
