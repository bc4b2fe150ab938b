"""`shelfrank shelves` and `report`: what the database, or a running service, holds."""

import json
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urlencode

import typer

from app.cli.database import reading_service
from app.cli.loading import call_service, shelf_path, show
from app.cli.options import AdminKey, day_option

if TYPE_CHECKING:
    from pydantic import BaseModel

    from app.service.service import Service

Url = Annotated[str | None, typer.Option(help="Ask this running service, not the database.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the API's answer.")]

_COUNTS = ("rankings", "answered", "clicks", "carts", "purchases")
_DAYS_SHOWN = 7
_VERDICTS = {"better": "better", "worse": "worse", "open": "not settled yet"}


def shelves(url: Url = None, key: AdminKey = None, as_json: AsJson = False) -> None:
    """List the shelves."""

    def read(service: "Service") -> "BaseModel":
        from app.api.shelves import list_shelves

        return list_shelves(service)

    answer = ask(url, key, "/v1/shelves", read)
    if as_json:
        typer.echo(json.dumps(answer))
    elif not answer["shelves"]:
        typer.echo("There is no shelf yet; make one with `shelfrank import SHELF FILE`.")
    else:
        rows = [
            [s["name"], f"{s['products']:,}", str(s["slots"]), s["learner"]["kind"], _share(s)]
            for s in answer["shelves"]
        ]
        show(table(["shelf", "products", "slots", "learner", "holdout"], rows))


def report(
    shelf: Annotated[str, typer.Argument(help="One of `shelfrank shelves`.")],
    first: Annotated[date | None, day_option("--from", "The first UTC day to count.")] = None,
    last: Annotated[date | None, day_option("--to", "The last one.")] = None,
    url: Url = None,
    key: AdminKey = None,
    as_json: AsJson = False,
) -> None:
    """Print what a shelf has earned, and its lift over the holdout."""
    days = {"from": first, "to": last}
    query = urlencode({name: day for name, day in days.items() if day})
    path = f"{shelf_path(shelf)}/report?{query}".removesuffix("?")
    answer = ask(url, key, path, lambda service: service.report(shelf, first, last))
    if as_json:
        typer.echo(json.dumps(answer))
    else:
        show(_describe(answer))


def ask(
    url: str | None, key: str | None, path: str, read: Callable[["Service"], "BaseModel"]
) -> Any:
    if url is not None:
        return call_service(url, key, "GET", path)

    with reading_service() as service:
        service.shelves.refresh()
        return read(service).model_dump(mode="json", by_alias=True)


def _share(shelf: dict[str, Any]) -> str:
    return f"{100 * shelf['holdout']:g}%"


def _describe(report: dict[str, Any]) -> Iterator[str]:
    counts = [name for name in _COUNTS if name in report]  # an older service has fewer
    parts = {day["day"]: day for day in report["days"][-_DAYS_SHOWN:]} | {"in all": report}
    parts |= {name: arm for name, arm in report["arms"].items() if arm["rankings"]}
    rows = [
        [name, *(f"{part[count]:,}" for count in counts), f"{part['revenue']:,.2f}"]
        for name, part in parts.items()
    ]
    yield from table(["", *counts, "revenue"], rows)
    yield ""
    yield f"Lift in revenue per ranking: {_lift(report['lift'])}."
    if store := report.get("store"):
        sold = f"{store['orders']:,} orders, revenue {store['revenue']:,.2f}"
        yield f"Whole shop, since the first ranking: {sold}."
        verdict = _VERDICTS[store["verdict"]]
        yield f"Lift in spending per visitor: {_lift(store['lift'])}. Verdict: {verdict}."
    if mixed := report.get("interleaving"):
        yield (
            f"In {mixed['rankings']:,} interleaved lists, shelfrank's products sold "
            f"{mixed['learned']:,.2f} and the shop's own {mixed['own']:,.2f}."
        )
        verdict = _VERDICTS[mixed["verdict"]]
        yield f"Difference between the two sorts: {_lift(mixed['band'])}. Verdict: {verdict}."
    for warning in report["warnings"]:
        yield f"Warning: {warning}"


def _lift(lift: dict[str, float] | None) -> str:
    if lift is None:
        return "not measured yet"
    return f"{lift['estimate']:+.1%}, between {lift['low']:+.1%} and {lift['high']:+.1%}"


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    first_width, *widths = (max(map(len, column)) for column in zip(header, *rows, strict=True))
    for first, *cells in (header, *rows):
        yield "  ".join([first.ljust(first_width), *map(str.rjust, cells, widths)])
