"""Any page's list for any customer, with the reasons, and without recording it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time, tzinfo
from typing import NamedTuple

from app.catalog.product import Product
from app.clock import now_ms
from app.errors import InvalidInput
from app.learning.protocol import Customer, CustomerFeatures
from app.service.rank.ranker import RankRequest
from app.service.shelf.names import Names
from app.service.shelf.registry import LiveShelf, Shelf
from app.service.shelf.rule import Rule
from app.validation import checked
from app.web.dashboard.collections_pages import ShopPages, title_of
from app.web.dashboard.evidence import knows_chances
from app.web.dashboard.forms import read_number
from app.web.dashboard.frame import Dashboard
from app.web.dashboard.looked_at import LookedAt, find_looked_at
from app.web.dashboard.refusal import in_plain_words
from app.web.dashboard.rule_wording import mention_rules
from app.web.dashboard.wording import describe_place
from app.web.formats import in_zone, plain

_VECTOR = "customer"
_NOON = time(12)
_TAGS = {"pin": "pinned", "bury": "buried"}
_TAGGED_FACTOR = 1.2
# What the forms suggest. Anything else can be typed.
_PRODUCTS_SAMPLED, _MOST_SUGGESTED = 2000, 50


class Field(NamedTuple):
    name: str
    label: str
    value: str
    choices: Sequence[str] = ()


class Item(NamedTuple):
    product: Product
    chance: float
    tag: str | None
    reasons: list[str]
    follows_her: bool


class Preview(NamedTuple):
    fields: list[Field]
    pages: dict[str, str]  # their titles
    attributes: dict[str, list[str]]
    items: Sequence[Item] = ()
    expected_revenue: float = 0.0
    rules: str = ""
    ignored: Sequence[str] = ()
    looked_at: LookedAt = LookedAt()
    problem: str | None = None
    shows_chances: bool = False


def preview_ranking(dashboard: Dashboard, live: LiveShelf, pages_seen: Iterable[str]) -> Preview:
    shelf, query = live.shelf, dashboard.query
    features = shelf.settings.customer_features
    page = query.get("on_page") or None
    pages = list(dict.fromkeys([*pages_seen, *sorted(shelf.collections)]))[:_MOST_SUGGESTED]
    titles = {each: title_of(shelf, each) for each in ([*pages, page] if page else pages)}
    form = Preview(_fields(features, query), titles, _attributes(shelf.catalog.products))
    try:
        looked_at = find_looked_at(query.get("looked_at", ""), shelf, dashboard.service)
        fields = {
            "customer": _customer(features, form.fields),
            "page": page,
            "recent": looked_at.ids or None,
        }
        request = checked(RankRequest.model_validate, {**fields, "record": False, "explain": True})
        candidates = _candidates(dashboard, shelf, page)
        at_ms = _noon(query.get("on_day", ""), dashboard.zone)
        ranking = dashboard.service.ranker.rank(live, request, candidates, at_ms=at_ms)
    except InvalidInput as error:
        return form._replace(problem=in_plain_words(error))
    objective, shows_chances = shelf.settings.objective, knows_chances(live)
    places = zip(ranking.products, ranking.served.probability, ranking.why or (), strict=True)
    return form._replace(
        items=[
            Item(
                product,
                chance,
                _TAGS.get(why.placed_by, f"×{why.boost:.3g}" if why.rules else None),
                describe_place(
                    why,
                    chance if shows_chances else None,
                    objective,
                    dashboard.currency,
                    was_opened=product.id in looked_at.ids,
                ),
                why.factors.get("history", 1.0) >= _TAGGED_FACTOR,
            )
            for product, chance, why in places
        ],
        expected_revenue=ranking.served.expected_revenue,
        rules=mention_rules(ranking.rules),
        ignored=[in_plain_words(remark) for remark in ranking.ignored],
        looked_at=looked_at,
        shows_chances=shows_chances,
    )


def aimed_at(rule: Rule, dashboard: Dashboard) -> dict[str, str]:
    """Changes to the preview's query that bring the rule's page and first day into view."""
    changes = {}
    if rule.pages and dashboard.query.get("on_page") not in rule.pages:
        changes["on_page"] = rule.pages[0]
    if rule.start and rule.status(now_ms()) == "scheduled":
        start = in_zone(rule.start, dashboard.zone)
        first_noon = start.toordinal() + (start.time() > _NOON)
        changes["on_day"] = date.fromordinal(min(first_noon, date.max.toordinal())).isoformat()
    return changes


def _candidates(dashboard: Dashboard, shelf: Shelf, page: str | None) -> Names | None:
    """What the shop has offered on the page lately. None where rank needs no candidates."""
    if page is None or page in shelf.collections:
        return None
    if (indexes := ShopPages(dashboard, shelf).products(page)) is None:
        raise InvalidInput(
            f"No shopper has been shown “{page}” lately, so its products are not known."
        )
    return Names.of(shelf.catalog.names.ids(indexes[shelf.catalog.available[indexes]]))


def _noon(day: str, zone: tzinfo) -> int | None:
    try:
        noon = datetime.combine(date.fromisoformat(day), _NOON, zone) if day else None
    except ValueError:
        raise InvalidInput("Choose the day from the calendar.") from None
    return int(1000 * noon.timestamp()) if noon else None


def _attributes(products: Sequence[Product]) -> dict[str, list[str]]:
    """The commonest attributes, with their commonest values."""
    seen: dict[str, Counter[str]] = defaultdict(Counter)
    for product in products[:: len(products) // _PRODUCTS_SAMPLED + 1]:
        for name, value in product.attributes.items():
            seen[name].update(value if isinstance(value, list) else [plain(value)])
    names = sorted(seen, key=lambda name: -seen[name].total())[:_MOST_SUGGESTED]
    common = {name: sorted(dict(seen[name].most_common(_MOST_SUGGESTED))) for name in names}
    return {"price": [], **common}


def _fields(features: CustomerFeatures, query: Mapping[str, str]) -> list[Field]:
    if isinstance(features, int):
        label = f"Customer: {features} numbers, separated by commas"
        return [Field(_VECTOR, label, query.get(_VECTOR, ", ".join("0" * features)))]
    return [
        Field(
            f"customer.{name}",
            name,
            query.get(f"customer.{name}", ""),
            () if values == "number" else values,
        )
        for name, values in (features or {}).items()
    ]


def _customer(features: CustomerFeatures, fields: Sequence[Field]) -> Customer:
    if isinstance(features, int):
        entries = fields[0].value.strip(" []").replace(",", " ").split()
        return [read_number(_VECTOR, entry) for entry in entries]
    return {
        field.label: field.value if field.choices else read_number(field.name, field.value)
        for field in fields
        if field.value
    } or None
