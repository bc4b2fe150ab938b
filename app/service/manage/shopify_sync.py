"""Keeps shelves current from Shopify's product webhooks, which repeat and come in any order.

A product keeps the id that it has on the shelf, and with it what was learned. Shopify's number for
it, its handle, its SKUs and its variants' numbers are its aliases.
"""

import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import cast

from app.catalog.changes import Changes, ProductChange
from app.catalog.product import Product
from app.errors import Conflict, InvalidInput, NotFound
from app.platforms.shopify.products import FOR_EVER, ProductNews
from app.platforms.shopify.stock import dump_availability, load_availability
from app.service.manage.admin import Admin
from app.service.manage.shopify_stock import availability_now
from app.service.shelf.catalog import Catalog
from app.service.shelf.registry import Shelf, Shelves
from app.service.visits.events import Result
from app.store.database import Transaction
from app.store.followed import Followed, read_followed, save_followed

log = logging.getLogger(__name__)


def sync_product(shelves: Shelves, admin: Admin, news: ProductNews) -> list[Result]:
    """Blocks. One result for each shelf that follows Shopify."""
    following = (each for each, _ in shelves.all_current() if each.settings.platform == "shopify")
    return [_apply(admin, shelf, news) for shelf in following]


def sync_products(
    admin: Admin, shelves: Shelves, shelf: Shelf, batch: Sequence[ProductNews]
) -> None:
    """Blocks. Many products in one change, since a change to a large shelf is slow.

    A product that touches another, as by taking its handle, follows in a change of its own.
    """
    latest = list({news.number: news for news in batch}.values())
    followed: list[Followed] = []
    one_by_one: list[ProductNews] = []

    def plan(transaction: Transaction, catalog: Catalog) -> Changes:
        changed: dict[str, ProductChange] = {}
        del followed[:], one_by_one[:]
        for news in latest:
            if not (decided := _ProductMatcher(transaction, shelf.id, catalog, news).decide()):
                continue
            row, changes = decided
            ids = [change["id"] for change in changes.changed]
            if changes.removed or len(ids) != 1 or ids[0] in changed:
                one_by_one.append(news)
            else:
                changed[ids[0]] = changes.changed[0]
                followed.append(row)
        return Changes(list(changed.values()))

    try:
        admin.change_products(shelf.name, plan)
    except InvalidInput:  # one bad product must not keep the others out
        one_by_one = latest
    else:
        # Not in the plan, where it would hold SQLite's write lock while the shelf is rebuilt.
        with shelves.database.transaction() as transaction:
            save_followed(transaction, shelf.id, followed)
    for news in one_by_one:
        if isinstance(result := _apply(admin, shelf, news), Exception):
            log.warning("Shopify's product %s was left out: %s", news.number, result)


def _apply(admin: Admin, shelf: Shelf, news: ProductNews) -> Result:
    result: Result = "unchanged"

    def plan(transaction: Transaction, catalog: Catalog) -> Changes:
        nonlocal result
        decided = _ProductMatcher(transaction, shelf.id, catalog, news).decide()
        result = "recorded" if decided else "unchanged"
        if not decided:
            return Changes()
        save_followed(transaction, shelf.id, [decided[0]])
        return decided[1]

    try:
        admin.change_products(shelf.name, plan)
    except (Conflict, InvalidInput, NotFound) as error:
        return error
    return result


class _ProductMatcher:
    """Finds a product of Shopify's on a shelf, whose catalog may be from an export."""

    def __init__(
        self, transaction: Transaction, shelf_id: int, catalog: Catalog, news: ProductNews
    ) -> None:
        self._read = partial(read_followed, transaction, shelf_id)
        self._catalog, self._news = catalog, news
        self._known = next(iter(self._read([news.number])), None)

    def decide(self) -> tuple[Followed, Changes] | None:
        """None if the shelf knows this already, or knows better."""
        news, known = self._news, self._known
        if known and known.stamp >= news.stamp:
            if not news.change:
                return None
            if known.handle:
                return self._late_stock(known)
            # The deletion had only the number, which a product export lacks. Here is the handle.
            return known._replace(handle=news.change["id"]), self._removal()
        if not news.change:
            handle = known.handle if known else ""
            return Followed(news.number, *news.stamp, handle), self._removal()
        handle, own = news.change["id"], self._own()
        now = news.availability
        if not news.knows_stock:
            earlier = load_availability(known.availability) if known else None
            now = availability_now(now, earlier, own, was_a_draft=news.was_a_draft)
        followed = Followed(news.number, *news.stamp, handle, dump_availability(now))
        return followed, self._update(news.change | now.as_change(handle), own)

    def _late_stock(self, known: Followed) -> tuple[Followed, Changes] | None:
        """An outdated delivery can still show that a variant's stock is tracked."""
        before = load_availability(known.availability)
        if before is None or (now := before.with_tracking_of(self._news.availability)) == before:
            return None
        followed, own = known._replace(availability=dump_availability(now)), self._own()
        if own is None or now.as_change(own.id) == before.as_change(own.id):
            return followed, Changes()
        return followed, Changes([now.as_change(own.id)])

    def _removal(self) -> Changes:
        return Changes(removed=[own.id] if (own := self._own()) else [])

    def _update(self, sent: ProductChange, own: Product | None) -> Changes:
        handle = sent["id"]
        holder = self._named(handle)
        if holder is None or holder is own:
            return Changes([self._changed(sent, own, own.id if own else handle)])
        # A handle is free again once its product is renamed or deleted.
        other = self._other_owner(holder)
        if other and other.handle == handle and other.stamp > self._news.stamp:
            product_id = own.id if own else self._news.number
            return Changes([self._changed(sent, own, product_id, has_handle=False)])
        changed = [self._changed(sent, own, own.id if own else handle)]
        aliases = [alias for alias in holder.aliases if alias != handle]
        if holder.id != handle:
            return Changes([*changed, _as_change(replace(holder, aliases=aliases))])
        if other:
            is_free = other.handle != handle and other.handle not in self._catalog.index
            new_id = other.handle if is_free else other.platform_id
            changed.append(_as_change(replace(holder, id=new_id, aliases=aliases)))
        return Changes(changed, removed=[handle] if own else [])

    def _own(self) -> Product | None:
        found = (product for name in self._names() if (product := self._named(name)))
        return next((product for product in found if not self._other_owner(product)), None)

    def _names(self) -> Iterator[str]:
        """The surest first."""
        news = self._news
        yield news.number
        if news.change:
            yield news.change["id"]
        if self._known:
            yield self._known.handle
        elif not news.is_fresh and (renamed := self._with_its_sku()):
            yield renamed.id

    def _with_its_sku(self) -> Product | None:
        """For a product that was renamed since the export. A SKU may be shared, so it must fit."""
        sent = self._news.change
        skus = {sku for sku in self._news.skus if self._named(sku)}
        if not (sent and skus):
            return None
        found = [
            product
            for product in self._catalog.products
            if (product.id in skus or not skus.isdisjoint(product.aliases))
            and not _has_other_numbers(product, sent["aliases"])
            and not self._other_owner(product)
        ]
        if len(found) > 1:
            found = [product for product in found if product.title == sent.get("title")]
        return found[0] if len(found) == 1 else None

    def _named(self, name: str) -> Product | None:
        index = self._catalog.find(name) if name else None
        return None if index is None else self._catalog.products[index]

    def _other_owner(self, product: Product) -> Followed | None:
        names = {product.id, *product.aliases} - {self._news.number}
        return next((each for each in self._read(names) if each.updated_at != FOR_EVER), None)

    def _changed(
        self, sent: ProductChange, own: Product | None, product_id: str, *, has_handle: bool = True
    ) -> ProductChange:
        """What Shopify does not send stays: the cost, and attributes from elsewhere."""
        news = self._news
        # A new product must keep nothing of one whose id it takes.
        change = ProductChange(id=product_id)
        if own is None:
            change |= {"title": None, "image": None, "cost": None, "published": None}
            change |= {"stock": None, "in_stock_share": None}
        change |= sent
        change["id"] = product_id
        kept = own.aliases if own and news.availability.lacks_variants else []
        names = [*([sent["id"]] if has_handle else []), *sent["aliases"], *kept]
        change["aliases"] = [name for name in dict.fromkeys(names) if name != product_id]
        if own is None or own.features is None:
            attributes = {**(own.attributes if own else {}), **news.attributes}
            change["attributes"] = {
                name: value
                for name, value in attributes.items()
                if value or name not in news.attributes
            }
        return change


def _has_other_numbers(product: Product, names: Collection[str]) -> bool:
    """Then it is from `products.json`, which gave it the numbers of another product."""
    return any(alias.isdigit() and alias not in names for alias in product.aliases)


def _as_change(product: Product) -> ProductChange:
    return cast(ProductChange, asdict(product))
