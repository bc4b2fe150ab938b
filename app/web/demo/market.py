"""The demo shop's market: its past orders, its simulated shoppers, and the sort to beat."""

import secrets
import threading
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from app.arrays import Floats, Ints
from app.catalog.changes import Replacement
from app.catalog.product import Product
from app.clock import now, today
from app.limits import MAX_BATCH_EVENTS
from app.service.rank.ranker import RankRequest
from app.service.service import Service
from app.service.shelf.collection import Collection
from app.service.shelf.settings import ShelfSettings
from app.service.visitors.activity import ActivityEvent
from app.service.visits.events import FeedbackEvent
from app.simulation.baselines import SalesSort
from app.simulation.changing.shop import ChangingShop
from app.simulation.demo import DEMO_SHELF, demo_world
from app.simulation.demo_shop import PAST_DAYS, demo_shop
from app.simulation.demo_shoppers import DemoShopper, draw_shoppers
from app.simulation.driver import VISITS_PER_FOLD
from app.simulation.world import NOTHING, Reactions
from app.web.demo.personas import Persona
from app.web.demo.pictures import picture_address


class Contest(NamedTuple):
    """What two lists earn from one persona, as shares of the best list for her true tastes."""

    learned: float
    sorted_by_revenue: float


class _DemoVisit(NamedTuple):
    visitor: str
    ranking_id: str
    products: Sequence[Product]
    shown: Ints
    did: Reactions


class Market:
    """The rival sort lives in this process: after a restart it knows only the past orders."""

    def __init__(self, service: Service) -> None:
        self._service, self._lock = service, threading.Lock()
        self.rng = np.random.default_rng()
        shop, past = demo_shop(today()), np.random.default_rng(0)
        lines = np.array([shop.sold_elsewhere(past, day) for day in range(-PAST_DAYS, 0)])
        self._sort = SalesSort.by_recent_revenue(shop.prices, shop.slots)
        self._today()
        self._sort.learn_sales(today() - PAST_DAYS, lines)
        shelves = (live.shelf for live in service.shelves.all())
        if not any(shelf.name == DEMO_SHELF and shelf.catalog.products for shelf in shelves):
            self._stock(shop, lines)

    def arrivals(self, craze: str | None) -> list[DemoShopper]:
        with self._lock:
            return draw_shoppers(self._today(craze), self.rng, VISITS_PER_FOLD)

    def visits(self, shoppers: Sequence[DemoShopper], craze: str | None) -> list[FeedbackEvent]:
        """Shows each her list. Records their orders, and returns what their trackers would send."""
        with self._lock:
            shop = self._today(craze)
            visits = [visit for shopper in shoppers if (visit := self._visit(shop, shopper))]
            for visit in visits:
                self._sort.learn([visit.shown], visit.did)
            if visits:
                elsewhere = shop.sold_elsewhere(self.rng, 0)
                self._sort.learn_sales(today(), elsewhere[None])
                self._record(self._orders(shop, visits, elsewhere))
        return [_tracked(visit) for visit in visits]

    def contest(self, persona: Persona, products: Sequence[Product], craze: str | None) -> Contest:
        shop = demo_shop(today(), craze)
        segment = next(each for each in shop.segments if each.customer == persona.customer)
        desire = _with_nothing(shop.desire(0, shop.pages[0], segment))
        best = shop.expected_revenue(desire, shop.best_list(desire, np.arange(len(shop.products))))
        lists = _indexes(products[: shop.slots]), self._sort.order()[: shop.slots]
        return Contest(*(shop.expected_revenue(desire, listed) / best for listed in lists))

    def _today(self, craze: str | None = None) -> ChangingShop:
        shop = demo_shop(today(), craze)
        self._sort.start_day(today(), shop.on_sale(0))
        return shop

    def _stock(self, shop: ChangingShop, past_lines: Ints) -> None:
        world = demo_world()
        settings = {
            "slots": shop.slots,
            "customer_features": shop.customer_features,
            "holdout": 0.1,
            "currency": "USD",
        }
        products = (world.products[index] for index in world.bestsellers)
        catalog = [_as_listed(product, k) for k, product in enumerate(products)]
        self._service.admin.put_shelf(DEMO_SHELF, ShelfSettings.model_validate(settings))
        self._service.admin.replace_catalog(DEMO_SHELF, Replacement(catalog))
        for page in shop.pages:
            _, _, department = page.name.partition("/")
            where = {"department": department} if department else {}
            fields = {"title": department.capitalize() or "Front page", "where": where}
            self._service.collections.put(DEMO_SHELF, page.name, Collection.model_validate(fields))
        self._record(
            [
                {
                    "id": f"demo-{today() + day}-{number}",
                    "time": now() + timedelta(days=day),
                    "lines": [{"product_id": product.id, "price": product.price}],
                }
                for day, counts in enumerate(past_lines, -PAST_DAYS)
                for number, product in enumerate(_each_sale(shop, counts))
            ]
        )
        self._service.caught_up(DEMO_SHELF)

    def _visit(self, shop: ChangingShop, shopper: DemoShopper) -> _DemoVisit | None:
        visitor, page, segment, desire, _ = shopper
        # The holdout keeps the order of the candidates, and so gets the rival's.
        order = self._sort.order(None if page.members is None else np.flatnonzero(page.members))
        request = {
            "customer": segment.customer,
            "visitor": visitor,
            "page": page.name,
            "candidates": [shop.products[index].id for index in order.tolist()],
        }
        live = self._service.shelves.get(DEMO_SHELF)
        ranking = self._service.ranker.rank(live, RankRequest.model_validate(request))
        if not ((products := ranking.products[: shop.slots]) and ranking.ranking_id):
            return None
        shown = np.full(shop.slots, NOTHING)
        shown[: len(products)] = _indexes(products)
        did = shop.browse(self.rng, shown[None], desire[shown][None])
        return _DemoVisit(visitor, ranking.ranking_id, products, shown, did)

    def _orders(
        self, shop: ChangingShop, visits: Sequence[_DemoVisit], elsewhere: Ints
    ) -> list[dict[str, Any]]:
        baskets = [
            [
                {
                    "product_id": visit.products[k].id,
                    "price": visit.products[k].price,
                    "ranking_id": visit.ranking_id,
                    "position": k + 1,
                }
                for k in np.flatnonzero(visit.did.bought[0]).tolist()
            ]
            for visit in visits
        ]
        for product in _each_sale(shop, elsewhere):  # found through search, whatever the list
            line = {"product_id": product.id, "price": product.price}
            baskets[self.rng.integers(len(baskets))].append(line)
        return [
            {"id": f"demo-{secrets.token_hex(8)}", "visitor": visit.visitor, "lines": lines}
            for visit, lines in zip(visits, baskets, strict=True)
            if lines
        ]

    def _record(self, orders: Sequence[dict[str, Any]]) -> None:
        for start in range(0, len(orders), MAX_BATCH_EVENTS):
            self._service.orders.record(orders[start : start + MAX_BATCH_EVENTS], [DEMO_SHELF])


def product_views(shoppers: Sequence[DemoShopper]) -> list[ActivityEvent]:
    products = demo_world().products
    return [
        {"visitor": shopper.visitor, "kind": "view", "product_id": products[index].id}
        for shopper in shoppers
        for index in shopper.opened.tolist()
    ]


def _as_listed(product: Product, number: int) -> Product:
    """With a picture, and with what the ready-made rules go by. The shoppers ignore all that."""
    return replace(
        product,
        image=picture_address(product),
        cost=round(product.price * (0.35 + 0.05 * (number % 8)), 2),
        stock=2 + 11 * number % 37,
        in_stock_share=0.5 if number % 13 == 6 else 1.0,
        published=now() - timedelta(days=PAST_DAYS + 1 if number % 17 != 9 else 5),
    )


def _tracked(visit: _DemoVisit) -> FeedbackEvent:
    (did,) = visit.did.signals()
    return FeedbackEvent(
        ranking_id=visit.ranking_id,
        purchased=False,
        position=did.depth,
        clicked=list(did.clicked),
        carted=list(did.carted),
    )


def _each_sale(shop: ChangingShop, counts: Ints) -> list[Product]:
    return [shop.products[index] for index in np.repeat(np.arange(len(counts)), counts).tolist()]


def _indexes(products: Sequence[Product]) -> Ints:
    index = demo_world().product_index
    return np.array([index.get(product.id, NOTHING) for product in products], np.int64)


def _with_nothing(desire: Floats) -> Floats:
    """A last entry, for NOTHING: nobody wants a product that an admin has added to the shelf."""
    return np.append(desire, 0.0)
