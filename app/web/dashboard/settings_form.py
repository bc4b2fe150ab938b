"""A shelf's settings as the fields of a form, and back."""

import re
from collections.abc import Callable
from urllib.parse import parse_qsl, urlencode

from app.errors import InvalidInput
from app.limits import MAX_MEMORY_DAYS
from app.service.shelf.settings import ShelfSettings
from app.service.shelf.state import Shelf
from app.validation import checked
from app.web.dashboard.forms import Form, with_scheme
from app.web.dashboard.frame import Dashboard
from app.web.formats import plain

_ORIGIN = re.compile(r"\w+://[^/?#\s]+(?=[/?#]|$)")


def settings_form(dashboard: Dashboard, shelf: Shelf) -> Form:
    settings, columns = shelf.settings, shelf.settings.customer_features
    customers = [
        f"{name}: {values if values == 'number' else ', '.join(values)}"
        for name, values in (columns.items() if isinstance(columns, dict) else ())
    ]
    fields = {
        "holdout": plain(round(100 * settings.holdout, 10)),
        "slots": str(settings.slots),
        "objective": settings.objective,
        "platform": settings.platform or "",
        "currency": settings.currency or "",
        "memory_days": str(dashboard.service.memory_days.of(shelf)),
        "public_origins": "\n".join(settings.public_origins),
        "customers": "\n".join(customers),
    }
    return Form(fields | {"shown": urlencode(fields)})


def save_settings(dashboard: Dashboard, form: Form) -> list[str]:
    """Saves only what she changed, since the plugin may have changed the rest meanwhile."""
    shelf = dashboard.service.shelves.latest(dashboard.shelf_name).shelf
    shown = Form(parse_qsl(form.text("shown"))) or settings_form(dashboard, shelf)
    readers: dict[str, Callable[[], object]] = {
        "holdout": lambda: read_holdout(form),
        "slots": lambda: form.number("slots"),
        "objective": lambda: form.text("objective"),
        "platform": lambda: form.text("platform") or None,
        "currency": lambda: form.text("currency") or None,
        "memory_days": lambda: _memory_days(form),
        "public_origins": lambda: list(map(_origin_of, form.lines("public_origins"))),
        "customers": lambda: _customer_columns(form.lines("customers")),
    }
    change = {
        "customer_features" if name == "customers" else name: read()
        for name, read in readers.items()
        if name in form and form.lines(name) != shown.lines(name)
    }
    settings = checked(ShelfSettings.model_validate, change)
    saved = dashboard.service.admin.put_shelf(dashboard.shelf_name, settings, reset="reset" in form)
    return ["The settings are saved.", *saved.remarks]


def allow_address(dashboard: Dashboard, form: Form) -> list[str]:
    typed = {"public_origins": [_origin_of(form.text("shop_address"))]}
    (origin,) = checked(ShelfSettings.model_validate, typed).public_origins
    allowed = dashboard.service.shelves.current(dashboard.shelf_name).shelf.settings.public_origins
    change = {"public_origins": list(dict.fromkeys([*allowed, origin]))}
    settings = checked(ShelfSettings.model_validate, change)
    dashboard.service.admin.put_shelf(dashboard.shelf_name, settings)
    return [f"Pages at {origin} can now get lists."]


def _origin_of(typed: str) -> str:
    """She may paste the address of any page of her shop, or leave out the https."""
    origin = _ORIGIN.match(with_scheme(typed))
    if not origin:
        raise InvalidInput("public_origins: write it like https://shop.example")
    return origin[0]


def read_holdout(form: Form) -> float:
    percent = form.number("holdout")
    if percent is None or not 0 <= percent <= 100:
        raise InvalidInput("holdout: give a percentage from 0 to 100")
    return round(percent / 100, 12)


def _memory_days(form: Form) -> int:
    days = form.text("memory_days")
    if not (days.isdecimal() and len(days) <= 3 and int(days) <= MAX_MEMORY_DAYS):
        raise InvalidInput(f"remember a shopper for 0 to {MAX_MEMORY_DAYS} days, in whole days")
    return int(days)


def _customer_columns(lines: list[str]) -> dict[str, object] | None:
    columns: dict[str, object] = {}
    for line in lines:
        name, _, listed = (part.strip() for part in line.partition(":"))
        values = [value.strip() for value in listed.split(",") if value.strip()]
        if not (name and values) or name in columns:
            raise InvalidInput(
                f"customers: write '{line}' like 'device: phone, desktop' or 'orders: number', "
                "and give each name once"
            )
        columns[name] = "number" if values == ["number"] else values
    return columns or None
