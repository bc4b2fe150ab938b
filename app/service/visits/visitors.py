"""What is derived from a visitor's id, which itself is never stored."""

import re
from collections.abc import Callable
from functools import lru_cache
from hashlib import blake2s
from typing import NamedTuple

from app.store.totals import Arm, Group

LOTS = 10_000  # a `holdout` of 0.1 is the first 1,000 of them
BUCKETS = 100  # of lots; the intervals are taken over these
NO_LOT, NO_VISITOR = -1, 0
_RANDOM_ID = re.compile("[0-9a-f]{32}")
_UNCOMPARED, _LEARNED, _HOLDOUT, _INTERLEAVED = (int(arm) for arm in Arm)
_IN_NO_ARM = Group(0, 0, _UNCOMPARED, 0)


class Split(NamedTuple):
    """A shelf's settings, in lots. The first lots are held out, and the last get mixed lists."""

    holdout: int
    interleaved: int = 0

    @classmethod
    @lru_cache  # rank asks for every visitor
    def of(cls, holdout: float, interleave: float) -> "Split":
        held_out = in_lots(holdout)
        return cls(held_out, round(interleave * (LOTS - held_out)))

    @property
    def compared(self) -> int:
        """The lots of both arms."""
        return LOTS - self.interleaved


class Coin(NamedTuple):
    """It is tossed once for a period of a shared list."""

    learned_leads: bool
    number: int  # one of BUCKETS, by which the report tells lists with the same coin


class Assignment(NamedTuple):
    visitor: str | None
    group: Group
    lot: int
    learned_leads: bool = False  # her coin, if her lists are mixed

    @property
    def gets_shop_order(self) -> bool:
        return self.group.arm == _HOLDOUT

    @property
    def gets_mix(self) -> bool:
        return self.group.arm == _INTERLEAVED


def assign(visitor: str | None, holdout: float, interleave: float = 0) -> Assignment:
    if visitor is None or not (holdout or interleave):
        return uncompared(visitor)
    draw, split = _draw(visitor), Split.of(holdout, interleave)
    lot, is_held_out = draw * LOTS >> 32, draw < holdout * 2**32
    if lot >= split.compared and not is_held_out:
        return Assignment(visitor, mixed_by(lot % BUCKETS), lot, learned_leads=bool(draw & 1))
    if not holdout:
        return uncompared(visitor)
    arm = _HOLDOUT if is_held_out else _LEARNED
    # A holdout of less than a lot is too small to be compared.
    group = Group(*split, arm, lot % BUCKETS) if split.holdout else Group(0, 0, arm, 0)
    return Assignment(visitor, group, lot)


def uncompared(visitor: str | None) -> Assignment:
    return Assignment(visitor, _IN_NO_ARM, NO_LOT)


def mixed_by(coin: int) -> Group:
    return Group(0, 0, _INTERLEAVED, coin)


def coin_of_period(page: str, started_at: int, interleave: float) -> Coin | None:
    """None if the page's shared list is not mixed in that period. All replicas get the same."""
    draw = _draw(f"{started_at}/{page}")
    return Coin(bool(draw & 1), (draw >> 1) % BUCKETS) if draw < interleave * 2**32 else None


def in_lots(holdout: float) -> int:
    """A `holdout` setting as it is stored: 0.1 is 1,000."""
    return round(holdout * LOTS)


def lot_of(visitor: str | None) -> int:
    return NO_LOT if visitor is None else _draw(visitor) * LOTS >> 32


def is_random_id(visitor: str) -> bool:
    """Whether it has the form that our tracker and plugin make, which cannot be guessed."""
    return _RANDOM_ID.fullmatch(visitor) is not None


def _draw(visitor: str) -> int:
    """32 bits that decide the arm. Changing this would move visitors between the arms."""
    return int.from_bytes(blake2s(visitor.encode(), digest_size=8).digest()) >> 32


class VisitorHashes:
    """A visitor and an account with the same text get unrelated hashes."""

    def __init__(self, secret: bytes) -> None:
        self.of = _hasher(secret, b"visitor")
        self.of_account = _hasher(secret, b"account")
        # An order's id is hashed once for each, so that no stored value joins their histories.
        self.of_visitors_order = _hasher(secret, b"v-order")
        self.of_accounts_order = _hasher(secret, b"a-order")
        self.of_checkout = _hasher(secret, b"checkout")
        self.of_impression = _hasher(secret, b"shown")


def _hasher(secret: bytes, purpose: bytes) -> Callable[[str | None], int]:
    new_hash = blake2s(key=secret, digest_size=8, person=purpose).copy

    def hash_of(name: str | None) -> int:
        if name is None:
            return NO_VISITOR
        keyed = new_hash()
        keyed.update(name.encode())
        return int.from_bytes(keyed.digest()) >> 1 | 1  # positive in a signed column

    return hash_of
