"""Whom a visitor of the demo can shop as."""

from typing import NamedTuple

from app.learning.protocol import Customer
from app.simulation.demo import demo_shopper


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
