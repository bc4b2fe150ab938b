"""A log of randomly ordered lists, with clicks and purchases but no depths."""

import numpy as np
import pytest

from tests.shop import ids, model, ok, rank, stock

SIZE, SLOTS, VISITS = 150, 30, 3000


@pytest.mark.parametrize("fall", [0.45, 1.0])
def test_it_beats_past_revenue_and_predicts_the_top_three(client, fall):
    rng = np.random.default_rng(0)
    prices = rng.lognormal(4.5, 0.5, SIZE).round(2)
    buys = rng.lognormal(-4.7, 0.7, SIZE) * (90 / prices) ** 0.8
    clicks = np.minimum(buys * rng.lognormal(1.5, 0.3, SIZE), 0.8)
    attention = (1 + np.arange(SLOTS) / 3) ** -fall
    stock(client, [{"id": j, "price": price} for j, price in enumerate(prices)], slots=SLOTS)

    visits, past_revenue, top_sales = [], np.zeros(SIZE), 0
    for _ in range(VISITS):
        shown, luck = rng.permutation(SIZE)[:SLOTS], rng.random(SLOTS) / attention
        bought = np.flatnonzero(luck < buys[shown])[:1]
        clicked = np.flatnonzero(luck < clicks[shown]) + 1
        visit = {"shown": shown.tolist(), "purchased": False, "clicked": clicked.tolist()}
        for k in bought.tolist():
            visit |= {"purchased": True, "position": k + 1}
            past_revenue[shown[k]] += prices[shown[k]]
            top_sales += k < 3
        visits.append(visit)
    ok(client.post("/v1/shelves/home/history", json={"visits": visits}))

    def earned(shown):
        chances = buys[shown] * attention
        return np.cumprod([1, *(1 - chances[:-1])]) * chances @ prices[shown]

    learned = np.array(ids(rank(client)), int)
    assert earned(learned) > earned(np.argsort(-past_revenue)[:SLOTS])
    estimates = [
        item["purchase_probability"]
        for first in range(0, SIZE, SLOTS)
        for item in rank(client, candidates=list(range(first, first + SLOTS)))["items"]
    ]
    predicted = VISITS * np.mean(estimates) * sum(model(client)["survival"][:3])
    assert predicted == pytest.approx(top_sales, rel=0.2)
