"""Where `lift` departs from its estimates: up for what is worth a try, down for untried prices."""

import numpy as np

from app.arrays import Flags, Floats
from app.learning.lift.rates import Rates

# The share of optimism that orders the chosen products, so that long shots take the low slots.
TEMPER = 0.15

# The weights of the variances in the doubt, beside a weight of 1 for the taste's, xᵀV⁻¹x.
_OWN_WEIGHT, _SHARED_WEIGHT = 0.3, 10.0
# With only purchases to go by, a large catalog needs bolder tries: the weights grow by these
# multiples of ln(products / many).
_MANY_PRODUCTS, _OWN_BOLDNESS, _SHARED_BOLDNESS = 500, 1.0, 4.5
# The views that a product may expect if it proves good: these, and a share of the visits so far.
_HORIZON, _HORIZON_GROWTH = 8000, 0.2
# Until feedback flows a try teaches nothing, so a shelf that only has orders shows what sells.
_FIRST_VISITS = 200
_BRISK_RATE = 1 / 200  # the events a view at which the shared weight is halved
# Above this many times the dearest price that has sold, revenue is expected to fall with the price.
_PROVEN_PRICES, _UNPROVEN_ELASTICITY = 2.0, -1.4
_LEAST_POWER, _MISSED_SALES = 0.2, 10.0
# Even on a list that is all on screen, the order assumes that attention falls by this power.
_LEAST_FALL = 0.15
# The shop's own order weighs place^−lean. These many events, or views, halve the lean.
_LEAN, _LEAN_EVENTS, _LEAN_VIEWS, _LEAST_LEAN = 30.0, 0.1, 5.0, 0.003


def rate_doubt(rates: Rates, visits: float, shop_rate: float, bought: float) -> Floats:
    """Doubt about one product is worth resolving while its views are few beside those to come.

    What only its purchases can settle, where clicks are many, is too slow to be worth trying for.
    `bought` is the share of all evidence that is purchases on lists.
    """
    horizon = _HORIZON + _HORIZON_GROWTH * visits
    quick = np.minimum(rates.quick_variance, rates.own_variance)
    own = quick * np.log1p(horizon * quick * rates.purchases)
    # What β learns serves many products. Where events are brisk, it learns without being pushed.
    shared = _SHARED_WEIGHT / (1 + shop_rate / _BRISK_RATE)
    bold = bought * np.log(max(len(own) / _MANY_PRODUCTS, 1))
    own *= _OWN_WEIGHT * (1 + _OWN_BOLDNESS * bold)
    doubt: Floats = own + shared * (1 + _SHARED_BOLDNESS * bold) * rates.shared_variance
    return doubt * (visits + 1) / (visits + _FIRST_VISITS)


def unproven(prices: Floats, sold: Flags, missed: Floats, elasticity: float) -> Floats:
    """A factor on each rate. Sales at 3 and at 9 say little of whether anyone pays 1,000.

    `missed` is what an average product would have sold in each one's views.
    """
    if not prices.any():
        return np.ones(len(prices))
    proven = _PROVEN_PRICES * max(prices[sold].max(initial=0), np.median(prices[prices > 0]))
    power = min(_UNPROVEN_ELASTICITY - elasticity, -_LEAST_POWER) * (1 + missed / _MISSED_SALES)
    factors: Floats = np.maximum(prices / proven, 1) ** power
    return factors


def lean(events: float, views: float, products: int) -> Floats:
    """A weight for each place in the shop's own order, or none once the evidence has taken over."""
    power = _LEAN / (1 + events / _LEAN_EVENTS + views / _LEAN_VIEWS)
    weights: Floats = np.arange(1.0, 1 + products * (power > _LEAST_LEAN)) ** -power
    return weights


def falling(survival: Floats) -> Floats:
    """Under level attention the dearest goes first, however little it earns: a bad bet if wrong."""
    least = (1 + np.arange(len(survival)) / 3) ** -_LEAST_FALL
    steps = np.minimum(survival[1:] / survival[:-1].clip(1e-300), least[1:] / least[:-1])
    return np.append(1.0, steps.cumprod())
