"""What every format's reader makes of a file, and how that becomes products."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from pydantic import ValidationError
from typing_extensions import TypedDict  # Pydantic needs this one before Python 3.12.

from app.catalog.product import AttributeValue, Product, checkable_past
from app.errors import InvalidInput
from app.files.options import ReadOptions, column_option
from app.files.sheets.sheet import Roles
from app.files.sheets.table import Table, where
from app.files.values.cells import distinct
from app.validation import explain

STOCK_TERMS = ("tracker", "backorder", "managed", "managed_by_default")
"""Roles that say whether the stock matters, and nothing of the stock itself."""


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
    cost: float | None = None
    published: datetime | None = None
    stock: float | None = None
    in_stock_share: float | None = None
    offer: int | None = None
    """The row that its price is from."""


@dataclass
class Reading:
    listings: list[Listing] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    attribute_columns: list[str] = field(default_factory=list)
    stock_columns: list[str] = field(default_factory=list)

    def add_attribute(
        self, header: str, name: str, values: Sequence[AttributeValue | None]
    ) -> None:
        """`values` has one for each row."""
        self.attribute_columns.append(header)
        for listing in self.listings:
            if (value := values[listing.row]) is not None:
                listing.attributes[name] = value


@dataclass(frozen=True)
class Format:
    name: str
    roles: Roles
    fields: dict[str, Sequence[str]]
    """For each field of a product, the roles that it is made from."""
    price_header: str
    read: Callable[[Table, ReadOptions], Reading]
    skips_unpriced: bool = False
    """A row without a price may be a parent alone, so even a patch leaves it out."""


def cheapest(rows: Sequence[int], prices: Sequence[float | None], buyable: Sequence[bool]) -> int:
    """The row with the lowest price that can be bought, else with the lowest, else the first."""
    if len(rows) == 1:
        return rows[0]
    priced = [(not buyable[row], price, row) for row in rows if (price := prices[row]) is not None]
    return min(priced)[2] if priced else rows[0]


def drop_repeats(table: Table, reading: Reading) -> None:
    """Leaves out rows that say again what an earlier one said."""
    ids = table.cells("id")
    if len(set(ids)) == len(ids):
        return
    first_rows: dict[tuple[str, ...], int] = {}
    columns = (column.cells for column in table.loaded)
    for row, cells in enumerate(zip(*columns, strict=True)):
        if (first := first_rows.setdefault(cells, row)) != row:
            reason = f"a repeat of {where(table.lines[first])}"
            reading.skipped.append(Skipped(line=table.lines[row], id=ids[row], reason=reason))
    table.keep(list(first_rows.values()))


def refuse_unpriced(table: Table, prices: list[float | None], for_sale: Iterable[int]) -> None:
    column = table.columns.get("price") or table.columns.get("sale_price")
    for row in for_sale:
        if column and prices[row] is None:
            raise column.error(
                row,
                "the price is missing; fill it in, or mark the product as not for sale. "
                f"If another column holds it, give {column_option('price')}",
            )


def unify_spellings(listings: list[Listing]) -> None:
    """Give `Cups` and `cups` their commonest spelling."""
    counts: Counter[tuple[str, str]] = Counter(
        (name, text)
        for listing in listings
        for name, value in listing.attributes.items()
        if isinstance(value, (str, list))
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
        if listing.aliases:
            listing.aliases = distinct(alias for alias in listing.aliases if alias != listing.id)
    uses = Counter([name for listing in listings for name in (listing.id, *listing.aliases)])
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
            cost=listing.cost,
            published=listing.published,
            stock=listing.stock,
            in_stock_share=listing.in_stock_share,
            **checkable_past(listing.past or {}),
        )
    except ValidationError as error:
        raise InvalidInput(f"{where(line)}: {explain(error).removeprefix('body: ')}") from None
