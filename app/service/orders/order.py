"""An order as it is kept, and which of two states of it holds."""

from typing import NamedTuple, TypeVar

from pydantic_core import from_json, to_json

from app.arrays import Ints
from app.service.visits.visitors import NO_LOT
from app.store.orders import OrderRow, pack_shelves, unpack_shelves

Time = TypeVar("Time", int, Ints)


class Token(NamedTuple):
    """The place that a line itself names."""

    key: str
    shelf_id: int
    position: int | None


class Place(NamedTuple):
    """Where a line was sold."""

    key: str
    shelf_id: int
    epoch: int
    position: int


class Line(NamedTuple):
    label: str
    quantity: int
    price: float | None
    token: Token | None = None
    sold_at: Place | None = None
    strayed: bool = False  # its token is another product's


class Order(NamedTuple):
    id: str
    placed_at: int
    updated_at: int
    arrived_at: int
    total: float
    tiebreak: int  # of the content alone
    counted: bool  # in the store's totals
    shelves: frozenset[int]  # empty for all
    lot: int
    visitor: int
    awaits: str
    lines: tuple[Line, ...] | None  # None once it has settled

    @classmethod
    def of(cls, row: OrderRow) -> "Order":
        lines = tuple(_line(*fields) for fields in from_json(row.lines)) if row.lines else None
        order, shelves = cls._make(row), unpack_shelves(row.shelves)
        return order._replace(counted=bool(row.counted), shelves=shelves, lines=lines)

    def as_row(self) -> OrderRow:
        return OrderRow(
            self.id,
            self.placed_at,
            self.updated_at,
            self.arrived_at,
            self.total,
            self.tiebreak,
            int(self.counted),
            pack_shelves(self.shelves),
            self.lot,
            self.visitor,
            self.awaits,
            "" if self.lines is None else to_json(self.lines).decode(),
        )

    def supersedes(self, other: "Order") -> bool:
        """Arrival plays no part. Like content is no news, even at other catalog prices."""
        if self.updated_at != other.updated_at:
            return self.updated_at > other.updated_at
        if self.tiebreak == other.tiebreak:
            return False
        return (round(other.total, 6), self.tiebreak) > (round(self.total, 6), other.tiebreak)

    def joined(self, sent: "Order") -> "Order":
        """This stored state, after another has arrived. One without a visitor keeps the other's."""
        latest, other = (sent, self) if sent.supersedes(self) else (self, sent)
        is_tie = not (sent.supersedes(self) or self.supersedes(sent))
        known = other if latest.lot == NO_LOT or (is_tie and other.lot > latest.lot) else latest
        is_open = self.lines is not None
        return latest._replace(
            arrived_at=self.arrived_at,
            shelves=self.shelves | sent.shelves if self.shelves and sent.shelves else frozenset(),
            lot=known.lot,
            visitor=known.visitor if is_open else self.visitor,
            lines=latest.lines if is_open else None,
        )


def _line(
    label: str,
    quantity: int,
    price: float | None,
    token: tuple[str, int, int | None] | None,
    sold_at: tuple[str, int, int, int] | None,
    strayed: bool,
) -> Line:
    return Line(
        label, quantity, price, token and Token(*token), sold_at and Place(*sold_at), strayed
    )


def end_of(placed_at: Time) -> Time:
    """Platforms give whole seconds, so such an order may be up to a second younger."""
    end: Time = placed_at + 999 * (placed_at % 1000 == 0)
    return end
