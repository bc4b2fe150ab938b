"""What every format's reader makes of a file, and how that becomes products."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from pydantic import ValidationError
from typing_extensions import TypedDict  # Pydantic needs this one before Python 3.12.

from app.catalog.options import DecimalMark
from app.catalog.product import AttributeValue, Product, checkable_past
from app.catalog.sheets.sheet import Roles
from app.catalog.sheets.table import Table, where
from app.catalog.values.cells import distinct
from app.errors import InvalidInput
from app.validation import explain


class Skipped(TypedDict):
    line: int
    id: str
    reason: str


@dataclass(slots=True)
class Listing:
    """A product with its variants folded in. `row` is where it starts in the table."""

    row: int
    id: str
    price: float | None
    available: bool
    title: str
    image: str
    aliases: list[str]
    attributes: dict[str, AttributeValue] = field(default_factory=dict)
    features: list[float] | None = None
    past: dict[str, int] | None = None
    """The past counts that the row states, by field."""


@dataclass
class Reading:
    listings: list[Listing] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    attribute_columns: list[str] = field(default_factory=list)
    ignored_columns: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Format:
    name: str
    roles: Roles
    fields: dict[str, Sequence[str]]
    """For each field of a product, the roles that it is made from."""
    price_header: str
    read: Callable[[Table, DecimalMark | None], Reading]


def lowest_price(variants: Iterable[tuple[float | None, bool]]) -> float | None:
    """Of (price, can be bought): the lowest that can be bought, else the lowest."""
    priced = [(not buyable, price) for price, buyable in variants if price is not None]
    return min(priced)[1] if priced else None


def refuse_unpriced(table: Table, prices: list[float | None], for_sale: Iterable[int]) -> None:
    column = table.columns.get("price") or table.columns.get("sale_price")
    for row in for_sale:
        if column and prices[row] is None:
            raise column.error(
                row, "the price is missing; fill it in, or mark the product as not for sale"
            )


def filled(**attributes: str | list[str]) -> dict[str, AttributeValue]:
    return {
        name: str(value) if isinstance(value, str) else value
        for name, value in attributes.items()
        if value
    }


def unify_spellings(listings: list[Listing]) -> None:
    """Give `Cups` and `cups` their commonest spelling."""
    counts: Counter[tuple[str, str]] = Counter(
        (name, text)
        for listing in listings
        for name, value in listing.attributes.items()
        if isinstance(value, str | list)
        for text in ([value] if isinstance(value, str) else value)
    )
    usual: dict[tuple[str, str], str] = {}
    spelling = {
        (name, text): usual.setdefault((name, " ".join(text.casefold().split())), text)
        for (name, text), _ in counts.most_common()
    }
    if len(usual) < len(spelling):
        for listing in listings:
            for name, value in listing.attributes.items():
                if isinstance(value, str):
                    listing.attributes[name] = spelling[name, value]
                elif isinstance(value, list):
                    listing.attributes[name] = distinct(spelling[name, text] for text in value)


def drop_ambiguous_aliases(listings: list[Listing]) -> int:
    """An alias must lead to one product. Returns how many did not."""
    for listing in listings:
        listing.aliases = [alias for alias in distinct(listing.aliases) if alias != listing.id]
    uses = Counter(name for listing in listings for name in (listing.id, *listing.aliases))
    ambiguous = {name for name, count in uses.items() if count > 1}
    for listing in listings if ambiguous else ():
        listing.aliases = [alias for alias in listing.aliases if alias not in ambiguous]
    return len(ambiguous)


def to_product(listing: Listing, line: int) -> Product:
    try:
        return Product(
            id=listing.id,
            price=listing.price or 0.0,
            title=str(listing.title) or None,
            image=str(listing.image) or None,
            available=listing.available,
            attributes=listing.attributes,
            features=listing.features,
            aliases=listing.aliases,
            **checkable_past(listing.past or {}),
        )
    except ValidationError as error:
        raise InvalidInput(f"{where(line)}: {explain(error).removeprefix('body: ')}") from None
