"""Writes a rank answer from pieces that are rendered once for each product.

Building the same answer from models takes longer than ranking does.
"""

from functools import cache

from pydantic_core import to_json

from app.catalog.product import Product
from app.service.rank.ranker import Ranking

_KEYED_ITEM = b'{"position":%d,%%b,"purchase_probability":%%b,"optimistic_probability":%%b}'
_PUBLIC_ITEM = b'{"position":%d,%%b}'


def render_ranking(ranking: Ranking, public: bool) -> bytes:
    ranking_id, holdout, served, catalog, ignored, rules, sent_as, rest, hidden, why = ranking
    shown = served.shown.tolist()
    rendered = catalog.rendered[public]
    try:
        products = [rendered[index] for index in shown]
    except KeyError:
        for index in set(shown) - rendered.keys():
            rendered[index] = _render_product(catalog.products[index], public)
        products = [rendered[index] for index in shown]

    for k, name in enumerate(sent_as or ()):
        if name != catalog.products[shown[k]].id:
            products[k] += b',"alias":' + to_json(name)
    for k, reason in enumerate(why or ()):
        products[k] += b',"why":' + to_json(reason)

    count = len(shown)
    more = b'"rules":%b,' % to_json(rules) if rules else b"" if public else b'"rules":[],'
    if rest is not None:
        more += b'"rest":%b,' % to_json(rest)
    if hidden:
        more += b'"hidden":%b,' % to_json(hidden)
    head = [to_json(ranking_id), b"holdout" if holdout else b"learned", to_json(ignored), more]
    if public:
        return _template(count, public) % (*head, *products)
    numbers = [served.expected_revenue, *served.probability.tolist(), *served.optimistic.tolist()]
    revenue, *estimates = to_json(numbers)[1:-1].split(b",")
    items = products * 3
    items[0::3], items[1::3], items[2::3] = products, estimates[:count], estimates[count:]
    return _template(count, public) % (*head, served.best_x, revenue, *items)


def _render_product(product: Product, public: bool) -> bytes:
    fields: dict[str, object] = {"id": product.id, "price": product.price, "title": product.title}
    if public:
        del fields["price"]
    if product.image is not None:
        fields["image"] = product.image
    return to_json(fields)[1:-1]


@cache
def _template(count: int, public: bool) -> bytes:
    item = _PUBLIC_ITEM if public else _KEYED_ITEM
    return b"".join(
        [
            b'{"ranking_id":%b,"arm":"%b","ignored":%b,%b',
            b"" if public else b'"best_x":%d,"expected_revenue":%b,',
            b'"items":[',
            b",".join(item % position for position in range(1, count + 1)),
            b"]}",
        ]
    )
