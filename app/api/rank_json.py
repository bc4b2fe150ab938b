"""Writes a rank answer from pieces that are rendered once for each product.

Building the same answer from models takes longer than ranking does.
"""

from datetime import UTC, datetime
from functools import cache

from orjson import OPT_SERIALIZE_NUMPY, dumps
from pydantic_core import to_json

from app.catalog.product import Product
from app.service.rank.ranker import Ranking


def render_ranking(ranking: Ranking, public: bool) -> bytes:
    ranking_id, _, served, catalog, ignored, rules, _, rest, hidden, _, period, _ = ranking
    head: dict[str, object] = {
        "ranking_id": ranking_id,
        "arm": ranking.arm,
        "ignored": ignored,
    }
    if period:
        head["shared_id"] = period.id_of(served.shown, catalog)
        valid_until = datetime.fromtimestamp(period.valid_until / 1000, UTC)
        head["valid_until"] = valid_until.strftime("%Y-%m-%dT%H:%M:%SZ")
    if rules or not public:
        head["rules"] = rules
    if rest is not None:
        head["rest"] = rest
    if hidden:
        head["hidden"] = hidden

    products = _render_products(ranking, public)
    parts = _frame(len(products), public).copy()
    if public:
        parts[2::2] = products
    elif products:
        parts[2::6] = products
        for start, estimates in ((4, served.probability), (6, served.optimistic)):
            parts[start::6] = dumps(estimates, None, OPT_SERIALIZE_NUMPY)[1:-1].split(b",")
    if not public:
        head["best_x"], head["expected_revenue"] = served.best_x, served.expected_revenue
    parts[0] = dumps(head)[:-1]
    return b"".join(parts)


def _render_products(ranking: Ranking, public: bool) -> list[bytes]:
    catalog, shown = ranking.catalog, ranking.served.shown.tolist()
    rendered = catalog.rendered[public]
    try:
        products = [rendered[index] for index in shown]
    except KeyError:
        for index in shown:
            if index not in rendered:
                rendered[index] = _render_product(catalog.products[index], public)
        products = [rendered[index] for index in shown]
    if ranking.sent_as:
        for k, name in enumerate(ranking.sent_as):
            if name != catalog.products[shown[k]].id:
                products[k] += b',"alias":' + dumps(name)
    if ranking.why:
        for k, reason in enumerate(ranking.why):
            products[k] += b',"why":' + to_json(reason)
    return products


def _render_product(product: Product, public: bool) -> bytes:
    fields: dict[str, object] = {"id": product.id, "price": product.price, "title": product.title}
    if public:
        del fields["price"]
    if product.image is not None:
        fields["image"] = product.image
    return dumps(fields)[1:-1]


@cache
def _frame(count: int, public: bool) -> list[bytes]:
    """The answer's fixed text, with a gap at each even index."""
    texts: list[bytes] = []
    for position in range(1, count + 1):
        texts.append(b'%b{"position":%d,' % (b"}," if texts else b',"items":[', position))
        texts += [] if public else [b',"purchase_probability":', b',"optimistic_probability":']
    texts.append(b"}]}" if texts else b',"items":[]}')
    return [part for text in texts for part in (b"", text)]
