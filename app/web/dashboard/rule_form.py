"""A rule as the fields of a form, and back."""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any, NamedTuple

from app.errors import InvalidInput
from app.limits import MAX_MAGNITUDE
from app.service.shelf.catalog import Catalog
from app.service.shelf.conditions import Condition
from app.service.shelf.rule import Rule, RuleFields
from app.validation import checked
from app.web.dashboard.forms import Form, read_number
from app.web.formats import in_zone, plain

TESTS = {"is": "is", "min": "is at least", "max": "is at most"}


class Row(NamedTuple):
    """One line of conditions. Lines that give one name several values mean any of them."""

    name: str
    test: str
    value: str


def rows_of(conditions: Mapping[str, Condition] | None) -> list[Row]:
    rows = []
    for name, condition in (conditions or {}).items():
        if isinstance(condition, dict):
            rows += [Row(name, end, plain(bound)) for end, bound in condition.items()]
        else:
            values = condition if isinstance(condition, list) else [condition]
            rows += [Row(name, "is", plain(value)) for value in values or [""]]
    return rows


def rows_in(form: Form, field: str) -> list[Row]:
    columns = (form.getlist(f"{field}.{part}") for part in Row._fields)
    rows = (Row(*map(str.strip, cells)) for cells in zip(*columns, strict=False))
    return [row for row in rows if row.name or row.value]


def form_of(name: str, rule: RuleFields, zone: tzinfo) -> Form:
    fields = [
        ("editing", name),
        ("action", rule.action),
        ("position", ", ".join(map(plain, rule.positions or [rule.position or 1]))),
        *[("placed_singly", "on")] * bool(rule.positions),
        ("factor", plain(rule.factor or 1.5)),
        ("products", "\n".join(rule.products or ())),
        ("newer_than_days", plain(rule.newer_than_days)),
        ("pages", "\n".join(rule.pages or ())),
        ("zone", str(zone)),
        *[("enabled", "on")] * rule.enabled,
    ]
    for field, conditions in (("where", rule.where), ("customer", rule.customer)):
        for row in rows_of(conditions):
            fields += [(f"{field}.{part}", cell) for part, cell in row._asdict().items()]
    for field, moment in (("from", rule.start), ("until", rule.until)):
        if moment is not None:
            local = in_zone(moment, zone)
            clock = local.time().isoformat("seconds" if local.second else "minutes")
            fields += [(field, local.date().isoformat()), (f"{field}.time", clock)]
    return Form(fields)


def blank_form(zone: tzinfo) -> Form:
    return Form(action="pin", position="1", factor="1.5", enabled="on", zone=str(zone))


def rule_of(form: Form, catalog: Catalog, zone: tzinfo) -> Rule:
    action, products = form.text("action"), _product_ids(form.lines("products"), catalog)
    fields: dict[str, Any] = {
        "action": action,
        "products": products or None,
        "where": _conditions(form, "where"),
        "newer_than_days": form.number("newer_than_days"),
        "pages": form.lines("pages") or None,
        "customer": _conditions(form, "customer"),
        "from": _moment(form, "from", zone),
        "until": _moment(form, "until", zone),
        "enabled": "enabled" in form,
    }
    if action == "boost":
        fields["factor"] = form.number("factor")
    elif action == "pin":
        fields |= _places(form, len(products))
    if not (fields["products"] or fields["where"] or fields["newer_than_days"] is not None):
        raise InvalidInput("products: name a product, or give a condition or an age")
    return checked(Rule.model_validate, fields)


def _places(form: Form, products: int) -> dict[str, Any]:
    """One for all the products, or one for each."""
    texts = form.text("position").replace(",", " ").split()
    if not all(text.isdecimal() for text in texts):
        raise InvalidInput("position: give a whole number, such as 3")
    places = [read_number("position", text) for text in texts]
    if len(places) > 1 and len(places) != products:
        raise InvalidInput("position: give one place for each product, or one for them all")
    if places and len(places) == products and (places[1:] or "placed_singly" in form):
        return {"positions": places}
    return {"position": places[0] if places else None}


def _product_ids(lines: list[str], catalog: Catalog) -> list[str]:
    """A merchant knows her products by title. A line that fits none is kept: it may come later."""
    titled: dict[str, list[str]] = {
        line.casefold(): [] for line in lines if catalog.find(line) is None
    }
    for product in catalog.products if titled else ():
        if (ids := titled.get((product.title or "").strip().casefold())) is not None:
            ids.append(product.id)
    return [each for line in lines for each in titled.get(line.casefold()) or [line]]


def _conditions(form: Form, field: str) -> dict[str, Any] | None:
    conditions: dict[str, Any] = {}
    for name, test, value in rows_in(form, field):
        if not (name and value and test in TESTS):
            raise InvalidInput(
                f"{field}: the condition on '{name or value}' is only half filled in"
            )
        kind = list if test == "is" else dict
        if not isinstance(condition := conditions.setdefault(name, kind()), kind):
            raise InvalidInput(f"{field}: give '{name}' either values or a range, not both")
        if isinstance(condition, list):
            condition.append(value)
        else:
            condition[test] = bound = read_number(field, value)
            if not abs(bound) <= MAX_MAGNITUDE:
                raise InvalidInput(f"{field}: '{value}' is too large a number")
            if condition.get("min", bound) > condition.get("max", bound):
                raise InvalidInput(f"{field}: nothing is both at least and at most those numbers")
    return conditions or None


def _moment(form: Form, field: str, zone: tzinfo) -> datetime | None:
    """Without a time, a rule starts with its first day and ends with its last."""
    day, clock = form.text(field), form.text(f"{field}.time")
    if not (day or clock):
        return None
    try:
        moment = datetime.combine(date.fromisoformat(day), time.fromisoformat(clock or "00"), zone)
        return moment + timedelta(days=field == "until" and not clock)
    except (ValueError, OverflowError):
        raise InvalidInput(f"{field}: choose a day, and perhaps a time") from None
