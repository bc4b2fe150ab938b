"""One visit to a collection: it is read and, as its mode says, sorted or restored."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from app.clock import HOUR_MS, now_ms
from app.errors import NotFound
from app.limits import MAX_ID_LENGTH
from app.platforms.shopify.admin.collections import MANUAL, CannotSetSort, Member, Members
from app.service.shelf.catalog import Catalog
from app.service.shelf.collection import Collection
from app.service.shopify.session import Session
from app.service.shopify.view import page_of
from app.service.shopify.writing import ChangedByHand, CollectionWriter, Deleted
from app.store.shopify import collections as store

log = logging.getLogger(__name__)

_READ_EVERY_MS = HOUR_MS
_NOTHING_SAVED: dict[str, store.Value] = {
    **{"saved_at": 0, "saved_sort": "", "sorted_at": 0, "ranking_hash": 0},
    **{name: [] for name in store.KeptOrders._fields},
}
_REORDERED = "its products were reordered in Shopify, by hand or by another app"
_SORT_CHANGED = "its sort was changed in Shopify, by hand or by another app"
_NOT_MANUAL = (
    "its sort could not be set to manual, which apps may not do on the Starter and Retail plans. "
    "Set the sort to Manually in Shopify, and then sort it here again"
)


class Ranking(NamedTuple):
    """The shelf's order for a collection."""

    places: dict[str, int]  # by id; hidden products follow all others
    hidden: frozenset[str]
    hash: int
    valid_until_ms: int
    mixed_id: str  # empty unless it is interleaved


def read_ranking(session: Session, handle: str) -> Ranking | None:
    """None if the shelf has no such collection."""
    try:
        order = session.service.shared_lists.whole_order(session.shelf_name, page_of(handle))
    except NotFound:
        return None
    ids = [*order.ids, *order.hidden]
    places = {product_id: place for place, product_id in enumerate(ids)}
    hidden, mixed_id = frozenset(order.hidden), order.shared_id if order.is_mixed else ""
    return Ranking(places, hidden, store.hash_of(ids), order.valid_until_ms, mixed_id)


class Visit:
    def __init__(self, session: Session, number: str) -> None:
        self._session, self._number = session, number
        self._writer = CollectionWriter(session, number)

    def run(self) -> None:
        writer = self._writer
        try:
            members = writer.read()
            if writer.row.mode == "sorted":
                self._sort(members)
            elif writer.row.mode == "restoring":
                self._restore(members)
            else:  # the reason for which it is not sorted stays until she asks again
                self._finish(members, problem=writer.row.problem)
        except ChangedByHand as change:
            is_manual = change.members.about.sort_order == MANUAL
            self._stop_sorting(change.members, _REORDERED if is_manual else _SORT_CHANGED)
        except Deleted:
            self._remove_page()
            with self._session.lease.writing() as transaction:
                store.delete_collection(transaction, self._number)

    def note_failure(self, problem: str, retry_ms: int) -> None:
        """One that is only read has no hurry, and keeps the reason for which it is not sorted."""
        if self._writer.row.mode in ("sorted", "restoring"):
            problem = f"the last attempt failed, and will be repeated: {problem}"
            self._writer.save(problem=problem, due_at=now_ms() + retry_ms)
        else:
            self._writer.save(due_at=now_ms() + _READ_EVERY_MS)

    def _sort(self, members: Members) -> None:
        writer = self._writer
        if not writer.row.saved_at:
            self._publish(members)  # if the shelf cannot take it, the shop must stay as it is
            sort_order = members.about.sort_order
            writer.save(saved_at=now_ms(), saved_sort=sort_order, own_order=members.numbers)
        if members.about.sort_order != MANUAL:
            try:
                members = writer.set_sort(MANUAL)
            except CannotSetSort as error:
                self._stop_sorting(members, f"{_NOT_MANUAL}. {error}".rstrip("."))
                return
        writer.save(
            # It is empty only as long as we have moved nothing.
            saved_order=writer.kept.saved_order or members.numbers,
            # Products that have joined get their place in her order before we move them.
            own_order=_as_saved(writer.kept.own_order, members),
        )
        catalog = self._publish(members)
        if not writer.row.sorted_at:  # the orders may have been read only just now
            self._session.service.catch_up(self._session.shelf_name)
        if (ranking := read_ranking(self._session, members.about.handle)) is None:
            raise NotFound("the shelf's collection was deleted just now")
        members = writer.arrange(members, partial(_ranked, ranking.places, catalog))
        self._finish(
            members,
            sorted_at=now_ms(),
            ranking_hash=ranking.hash,
            mixed_id=ranking.mixed_id,
            hidden=len(ranking.hidden),
            due_at=min(ranking.valid_until_ms, now_ms() + _READ_EVERY_MS),
        )

    def _restore(self, members: Members) -> None:
        writer, saved_sort = self._writer, self._writer.row.saved_sort
        if saved_sort == MANUAL and members.about.sort_order != MANUAL:
            members = writer.set_sort(MANUAL)
        # Also under another sort, for Shopify may keep a manual order that it does not show.
        if members.about.sort_order == MANUAL:
            members = writer.arrange(members, partial(_as_saved, writer.kept.saved_order))
        if members.about.sort_order != saved_sort:
            members = writer.set_sort(saved_sort)
        self._finish(members, mode="off", hidden=0, **_NOTHING_SAVED)

    def _stop_sorting(self, members: Members, reason: str) -> None:
        log.warning("Shopify's collection %s is not sorted: %s", members.about.handle, reason)
        if self._writer.kept.saved_order or self._writer.row.sorted_at:
            self._finish(members, mode="paused", problem=reason)
        else:  # Nothing was changed, so there is nothing to restore.
            self._finish(members, mode="off", problem=reason, **_NOTHING_SAVED)

    def _publish(self, members: Members) -> Catalog:
        """Gives the shelf the collection in the merchant's own order, and never in ours."""
        session, writer, about = self._session, self._writer, members.about
        if about.handle != writer.row.handle:
            self._remove_page()
            writer.save(handle=about.handle)
        catalog = session.shelf().catalog
        ids = {member.number: _id_on_shelf(catalog, member) for member in members.products}
        own_order = [ids[number] for number in _as_saved(writer.kept.own_order, members)]
        collection = Collection(title=about.title, products=own_order)
        session.service.collections.put(session.shelf_name, page_of(about.handle), collection)
        return catalog

    def _remove_page(self) -> None:
        """Unless another collection has taken over the handle, and with it the page."""
        session, page = self._session, page_of(self._writer.row.handle)
        with session.database.transaction() as transaction:
            rows = store.read_collections(transaction)
        if not any(page_of(row.handle) == page and row.number != self._number for row in rows):
            with suppress(NotFound):
                session.service.collections.delete(session.shelf_name, page)

    def _finish(self, members: Members, **values: store.Value) -> None:
        catalog, about = self._publish(members), members.about
        shown = [_id_on_shelf(catalog, each) for each in members.products if each.is_listed]
        known = sum(product_id in catalog.index for product_id in shown)
        facts: dict[str, store.Value] = {
            "title": about.title,
            "size": about.size,
            "sort_order": about.sort_order,
            "unlisted": about.size - known,
            "problem": "",
            "mixed_id": "",
            "read_at": now_ms(),
            "due_at": now_ms() + _READ_EVERY_MS,
        }
        if store.hash_of(shown) != self._writer.row.shown_hash:
            facts["shown"] = shown
        self._writer.save(**facts | values)


def _id_on_shelf(catalog: Catalog, member: Member) -> str:
    """Its handle, if the shelf does not have it yet."""
    for name in (member.number, member.handle):
        if (index := catalog.find(name)) is not None:
            return catalog.products[index].id
    return member.handle if 0 < len(member.handle) <= MAX_ID_LENGTH else member.number


def _ranked(places: Mapping[str, int], catalog: Catalog, members: Members) -> list[str]:
    """Drafts, and products that the shelf does not know, go last and keep their order."""
    last = len(places)

    def place(member: Member) -> int:
        return places.get(_id_on_shelf(catalog, member), last) if member.is_listed else last

    return [member.number for member in sorted(members.products, key=place)]


def _as_saved(saved: Sequence[str], members: Members) -> list[str]:
    """Products that have joined since go last."""
    places = {number: place for place, number in enumerate(saved)}
    return sorted(members.numbers, key=lambda number: places.get(number, len(places)))
