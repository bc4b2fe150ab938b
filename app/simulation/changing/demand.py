"""How demand moves: drift, seasons, fads, launches and stock-outs, by day and product."""

import numpy as np

from app.arrays import Flags, Floats, Ints
from app.simulation.changing.recipe import Recipe

_YEAR = 365
_FAD_DAYS, _FAD_HEIGHT = 10, 1.5
_LIFE_IN_FADES = 5


def movement(rng: np.random.Generator, recipe: Recipe, categories: Ints) -> Floats:
    """A factor for each day, from the first past one, and product. 0 while not on sale."""
    days = np.arange(-recipe.past_days, recipe.days)[:, None]
    count, groups = len(categories), int(categories.max()) + 1
    drift, season, fad, life, stock = rng.spawn(5)

    own, shared = (_wander(drift, recipe, len(days), width) for width in (count, groups))
    log = recipe.drift * (0.8 * own + 0.6 * shared[:, categories])

    phase, strength = season.random(groups), season.exponential(recipe.season, groups)
    log += (strength * np.cos(2 * np.pi * (days / _YEAR + phase)))[:, categories]

    since_fad = days - fad.integers(-recipe.past_days, recipe.days, count)
    height = _FAD_HEIGHT * (fad.random(count) < recipe.fads)
    log += height * (since_fad >= 0) * np.exp(-since_fad.clip(0) / _FAD_DAYS)

    # Launched products come at an even pace, sell best when new, and are withdrawn in the end.
    launched = life.random(count) < recipe.launches
    lifespan = _LIFE_IN_FADES * recipe.fade_days
    age = days - life.integers(-lifespan, recipe.days, count)
    log += launched * recipe.novelty * (2 * np.exp(-age.clip(0) / recipe.fade_days) - 1)
    listed = ~launched | ((age >= 0) & (age < lifespan))
    return np.asarray(np.exp(log) * (listed & _in_stock(stock, recipe, len(days), count)))


def _wander(rng: np.random.Generator, recipe: Recipe, days: int, width: int) -> Floats:
    """Standard normal levels, each of which holds for `drift_days` on average and then jumps."""
    levels = rng.normal(size=(days, width))
    jumps = rng.random((days, width)) < 1 / recipe.drift_days
    last_jump = np.maximum.accumulate(jumps * np.arange(days)[:, None])
    stepped = np.take_along_axis(levels, last_jump, axis=0)
    for day in range(1, days):  # a jump takes about a week to work through
        stepped[day] = 0.8 * stepped[day - 1] + 0.2 * stepped[day]
    return stepped


def _in_stock(rng: np.random.Generator, recipe: Recipe, days: int, count: int) -> Flags:
    returns = 1 / recipe.restock_days
    runs_out = returns * recipe.out_of_stock / (1 - recipe.out_of_stock)
    luck = rng.random((days, count))
    stocked = luck >= recipe.out_of_stock
    for day in range(1, days):
        stocked[day] = np.where(stocked[day - 1], luck[day] >= runs_out, luck[day] < returns)
    return stocked
