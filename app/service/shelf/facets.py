"""A catalog's attributes as arrays, so that `where` need not visit each product."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from app.arrays import Flags, Floats, Ints
from app.catalog.product import Product
from app.memory.memo import Memo, room_for
from app.service.shelf.conditions import (
    FALLBACK_NAMES,
    PRIVATE_NAMES,
    Condition,
    Predicate,
    as_text,
    predicates_of,
)
from app.service.shelf.splice import Splice

_QUICK_ENTRIES = 100_000


class _Facet(NamedTuple):
    """An entry for each value that a product has under one name."""

    owners: Ints
    codes: Ints  # of a text; −1 for a number
    numbers: Floats  # NaN for a text
    vocabulary: dict[str, int]

    def passing(self, predicate: Predicate) -> Ints:
        if not predicate.texts:
            return self.owners[(self.numbers >= predicate.low) & (self.numbers <= predicate.high)]
        # Another thread may add to the vocabulary, but no word that this facet's codes stand for.
        codes = [self.vocabulary[text] for text in predicate.texts if text in self.vocabulary]
        is_wanted = np.zeros(len(self.vocabulary) + 1, bool)  # the last place is for −1
        is_wanted[codes] = True
        passes = is_wanted[self.codes]
        if len(places := np.flatnonzero(self.codes < 0)):
            passes[places] = _are_among(self.numbers[places], _as_numbers(predicate.texts))
        return self.owners[passes]


def _as_numbers(texts: Iterable[str]) -> Floats:
    numbers = []
    for text in texts:
        with suppress(ValueError):
            numbers.append(float(text))
    return np.array(numbers)


def _are_among(numbers: Floats, wanted: Floats) -> Flags:
    """Unlike `np.isin`, it sorts only the few that are wanted."""
    ordered = np.append(np.sort(wanted), np.nan)
    return np.asarray(ordered[np.searchsorted(ordered, numbers)] == numbers)


class Matches(NamedTuple):
    flags: Flags
    indexes: Ints
    unknown_names: list[str]


class Facets:
    """A facet is built when it is first asked for, and then follows the catalog's edits."""

    def __init__(
        self, products: Sequence[Product], spellings: Mapping[str, set[str]] | None = None
    ) -> None:
        self._products = products
        self._spellings = _with_spellings({}, products) if spellings is None else spellings
        self._built: dict[str, _Facet] = {}
        self._matches: Memo[str, Matches] = Memo(room_for(len(products)))

    def matching(self, where: Mapping[str, Condition]) -> Matches:
        key = repr(where)
        if (matches := self._matches.get(key)) is None:
            matches = self._match(predicates_of(where))
            self._matches.keep(key, matches, len(key) + 9 * len(self._products))
        return matches

    def is_quick(self, where: Mapping[str, Condition]) -> bool:
        """Whether `matching` has little to do: no facet to build, and few entries to test."""
        if repr(where) in self._matches:
            return True
        names = [name for name in map(as_text, where) if self._is_known(name)]
        if not all(name in self._built for name in names):
            return False
        return sum(len(self._built[name].owners) for name in names) <= _QUICK_ENTRIES

    def is_field(self, name: str) -> bool:
        """Whether a condition on this name reads a field of the products, and not an attribute."""
        return name in PRIVATE_NAMES or (name in FALLBACK_NAMES and name not in self._spellings)

    def numbers_of(self, name: str) -> Floats:
        """All numbers that the products have under this name."""
        facet = self._facet(name)
        return np.zeros(0) if facet is None else facet.numbers[facet.codes < 0]

    def build_like(self, other: "Facets") -> None:
        """Now, so that no rank has to wait for it."""
        for name in list(other._built):
            self._facet(name)

    def edited(self, products: Sequence[Product], splice: Splice) -> "Facets":
        added = [(index, products[index]) for index in splice.fresh.tolist()]
        spellings = _with_spellings(self._spellings, (each for _, each in added))
        for name in spellings.keys() & FALLBACK_NAMES:
            if all(spellings[name].isdisjoint(product.attributes) for product in products):
                del spellings[name]  # the last such attribute is gone, so the field counts again
        facets = Facets(products, spellings)
        for name, old in self._built.copy().items():
            if facets.is_field(name) != self.is_field(name):
                continue
            new, owners = facets._read(name, added, old.vocabulary), splice.moved_to[old.owners]
            kept = owners >= 0
            facets._built[name] = _Facet(
                np.concatenate([owners[kept], new.owners]),
                np.concatenate([old.codes[kept], new.codes]),
                np.concatenate([old.numbers[kept], new.numbers]),
                new.vocabulary,
            )
        return facets

    def _match(self, predicates: Sequence[Predicate]) -> Matches:
        flags, unknown = np.ones(len(self._products), bool), []
        for predicate in dict.fromkeys(predicates):  # Spellings of one name may ask the same.
            facet = self._facet(predicate.name)
            if facet is None or (predicate.name in FALLBACK_NAMES and not len(facet.owners)):
                unknown.append(predicate.name)
                flags[:] = False
            elif flags.any():
                passed = np.zeros_like(flags)
                passed[facet.passing(predicate)] = True
                flags &= passed
        return Matches(flags, np.flatnonzero(flags), unknown)

    def _is_known(self, name: str) -> bool:
        return name in self._spellings or self.is_field(name)

    def _facet(self, name: str) -> _Facet | None:
        if name not in self._built and self._is_known(name):
            self._built[name] = self._read(name, enumerate(self._products), {})
        return self._built.get(name)

    def _read(
        self, name: str, products: Iterable[tuple[int, Product]], vocabulary: dict[str, int]
    ) -> _Facet:
        """Words are only ever added to `vocabulary`, so an earlier facet can share it."""
        if self.is_field(name):
            values = [(index, getattr(product, name)) for index, product in products]
        else:
            values = [
                (index, product.attributes.get(spelling))
                for index, product in products
                for spelling in self._spellings[name]
            ]
        owners, codes, numbers = [], [], []
        for index, value in values:
            for item in value if isinstance(value, list) else () if value is None else (value,):
                is_text = isinstance(item, str | bool)
                owners.append(index)
                codes.append(
                    vocabulary.setdefault(as_text(item), len(vocabulary)) if is_text else -1
                )
                numbers.append(math.nan if is_text else item)
        return _Facet(
            np.array(owners, np.int64), np.array(codes, np.int64), np.array(numbers), vocabulary
        )


def _with_spellings(
    known: Mapping[str, set[str]], products: Iterable[Product]
) -> dict[str, set[str]]:
    """For each attribute's name without its case, the ways in which products write it."""
    spellings = dict(known)
    for name in {name for product in products for name in product.attributes}:
        spellings[as_text(name)] = spellings.get(as_text(name), set()) | {name}
    return spellings
