"""What describes a platform's export. `exports.py` reads any export from such a description."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from app.files.catalogs.listing import Reading
from app.files.sheets.sheet import Roles
from app.files.sheets.table import Table

When = Mapping[str, Collection[str]]
"""Rows whose cell for each role has one of these keys. Needs a column for the first role."""


class Family(NamedTuple):
    """The rows that make up a product."""

    id: str
    rows: Sequence[int]
    """Those that describe it, such as its title and whether it is listed."""
    variants: Sequence[int]
    """Those that stand for something to buy. Never none."""
    parent: int | None = None
    """A row that is not bought itself, and speaks for the variants."""
    sold_apart: Collection[int] = ()
    """Variants that are products too, and so keep their ids."""


@dataclass(frozen=True)
class Platform:
    """A role says what a column means. Beside those in `values/prices.py`:

    - `visible`, `status`, `orderable`: a no in any of a product's own rows takes it off sale.
    - `enabled`, `in_stock`, `quantity`: a no or a 0 takes that row off sale, and its variants.
    - `stock`: the units left, where `in_stock` already says what is for sale. Else they are the
      `quantity`.
    - `title`, `image`, `cost`, `published`: as a product has them.
    """

    name: str
    signs: Sequence[Collection[str]]
    """A header that has all the keys of one of these is this platform's."""
    roles: Roles
    families: Callable[[Table, Reading], list[Family]]
    price_header: str
    aliases: Sequence[str] = ("sku", "variant_id")
    attributes: Mapping[str, re.Pattern[str] | None] = field(default_factory=dict)
    """Roles that become attributes, and what separates the entries of those that are lists."""
    image_separator: re.Pattern[str] | None = None
    words: Mapping[str, Mapping[str, bool]] = field(default_factory=dict)
    """By role, the keys of cells that mean something else here than anywhere."""
    inherited: Sequence[str] = ()
    """Roles in which a variant's blank stands for its parent's cell."""
    untracked: Sequence[When] = ()
    """Rows that are in stock whatever they say."""
    uncounted: Sequence[When] = ()
    """Rows whose quantity is no count of their own, as when their stock is not tracked."""
    backordered: Sequence[When] = ()
    """Rows that are still sold when none is left."""
    unlisted: Sequence[When] = ()
    numbers_products: bool = False
    """Its ids are whole numbers, also where a data tool has saved one as 11.0."""
    parent_has_stock: bool = True
    """Whether a parent that is sold out takes its variants with it."""
    free_sales: bool = False
    """Whether a sale price of 0 is a price."""
    zero_is_no_cost: bool = False
    skips_unpriced: bool = False
    """The platform does not sell a product without a price, so such a row is no error."""
    mend: Callable[[Table], None] | None = None
    """Rewrites cells that are in a notation of the platform's own."""
    without_quantities: str = ""
    """A note for an export that has no such column."""
