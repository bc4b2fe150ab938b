"""What can be done to a catalog, whether JSON, a file or a platform's webhook asks for it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NotRequired

from pydantic import with_config
from typing_extensions import TypedDict

from app.catalog.product import (
    Aliases,
    Count,
    Features,
    Product,
    Published,
    SentAttributes,
    Share,
    Stock,
)
from app.validation import STRICT, Id, Price


class OptionalFields(TypedDict, total=False):
    title: str | None
    image: str | None
    available: bool
    cost: Price | None
    published: Published | None
    stock: Stock | None
    in_stock_share: Share | None
    attributes: SentAttributes
    features: Features | None
    aliases: Aliases
    past_views: Count
    past_purchases: Count


@with_config(STRICT)
class NewProduct(OptionalFields):
    """Past counts that are omitted keep their stored values."""

    id: Id
    price: Price


@with_config(STRICT)
class ProductChange(OptionalFields):
    """A new product needs a price."""

    id: Id
    price: NotRequired[Price]


@with_config(STRICT)
class ProductFields(OptionalFields, total=False):
    """A change to a product that the path names."""

    id: Id
    price: Price


@dataclass(frozen=True)
class Replacement:
    """A whole catalog, in the shop's order."""

    products: Sequence[Product]
    past: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    """By id, the past counts that are stated, so that an omitted one can be told from 0."""
    lines: Sequence[int] = ()
    """Where each product starts in its file, for errors to name."""
    is_lone_object: bool = False
    """Then it is probably a mistake, and may not displace other products."""


@dataclass(frozen=True)
class Changes:
    """Some products added, changed or removed. The others stay as they are."""

    changed: Sequence[ProductChange] = ()
    removed: Collection[str] = ()
    """Ids. One that the shelf lacks is no error."""
    merges: bool = False
    """Attributes and aliases are added to a product's own, and do not replace them."""
    lines: Sequence[int] = ()
    """Where each of `changed` starts in its file, for errors to name."""
    skip_if_new: Collection[str] = frozenset()
    """Ids that have no price and are no error, such as drafts."""
    is_stock_only: bool = False
    """Then it can take a product off sale, but not put one on."""
