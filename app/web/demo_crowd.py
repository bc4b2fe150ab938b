"""The demo world's shoppers, in front of the live demo shelf."""

import secrets
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.arrays import Floats
from app.catalog.product import Product
from app.learning.protocol import Customer
from app.ranking.best_x import expected_revenue
from app.service.rank.ranker import Ranker, RankRequest
from app.service.shelf.registry import LiveShelf
from app.service.visits.events import FeedbackEvent
from app.simulation.demo import demo_shopper, demo_world
from app.simulation.driver import VISITS_PER_FOLD
from app.simulation.world import Shopper


class Persona(NamedTuple):
    name: str
    story: str
    drawing: str
    colour: str
    came_from: str
    past_orders: int

    @property
    def customer(self) -> Customer:
        return demo_shopper(self.came_from, self.past_orders).customer


PERSONAS = (
    Persona("Home cook", "From a recipe blog, 6 orders", "pot", "clay", "recipe blog", 6),
    Persona("Hiker", "From a newsletter, 2 orders", "tent", "moss", "hiking newsletter", 2),
    Persona("Decorator", "From a magazine, 6 orders", "lamp", "mustard", "interiors magazine", 6),
    Persona("Student", "Campus offer, first visit", "headphones", "ocean", "campus offer", 0),
)


def simulated_visits(ranker: Ranker, live: LiveShelf) -> list[FeedbackEvent]:
    """Rank for one batch of new visitors, and return what each of them did."""
    world, rng = demo_world(), np.random.default_rng()
    events = []
    for shopper in world.crowd.draw(rng, VISITS_PER_FOLD):
        request = {"customer": shopper.customer, "visitor": secrets.token_hex(8)}
        ranking = ranker.rank(live, RankRequest.model_validate(request))
        products = ranking.products
        if products and ranking.ranking_id:
            (purchased,), (position,) = world.browse(rng, _chances(shopper, products)[np.newaxis])
            events.append(
                FeedbackEvent(
                    ranking_id=ranking.ranking_id, purchased=bool(purchased), position=int(position)
                )
            )
    return events


def share_of_best(persona: Persona, products: Sequence[Product]) -> float:
    """What this list earns from the persona, against the best list for her true tastes."""
    world, shopper = demo_world(), demo_shopper(persona.came_from, persona.past_orders)
    prices = np.array([product.price for product in products], dtype=np.float64)
    earned = expected_revenue(prices, _chances(shopper, products), world.survival)
    return min(earned / world.optimum(shopper), 1.0)


def _chances(shopper: Shopper, products: Sequence[Product]) -> Floats:
    """Nobody in the demo world wants a product that an admin has added to the shelf."""
    index = demo_world().product_index
    return np.array(
        [shopper.probabilities[index[each.id]] if each.id in index else 0.0 for each in products]
    )
