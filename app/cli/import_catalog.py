"""`shelfrank import`: load a shop's export into a shelf."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote, urlencode

import typer

from app.catalog.options import ReadOptions
from app.errors import InvalidInput
from app.limits import MAX_CATALOG_BYTES, MAX_ID_LENGTH

_SAMPLE_PRODUCTS = 5
_SKIPPED_SHOWN = 10


def import_catalog(
    shelf: Annotated[str, typer.Argument(help="The shelf; created if it does not exist.")],
    file: Annotated[
        Path, typer.Argument(help="A Shopify, WooCommerce or Merchant export, a table, or JSON.")
    ],
    url: Annotated[
        str | None, typer.Option(help="Send it to this running service, not to the database.")
    ] = None,
    key: Annotated[
        str | None, typer.Option(envvar="SHELFRANK_ADMIN_KEY", help="That service's admin key.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what is understood, and change nothing.")
    ] = False,
    decimal: Annotated[
        Literal["comma", "point"] | None,
        typer.Option(help="The decimal mark, where the file's prices do not settle it."),
    ] = None,
    reset: Annotated[bool, typer.Option("--reset", help="Drop what the shelf learned.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Replace a shelf's products with those of a catalog file."""
    from rich.console import Console

    if not (0 < len(shelf) <= MAX_ID_LENGTH and shelf.isprintable()) or "/" in shelf:
        raise InvalidInput(f"SHELF: a name has 1 to {MAX_ID_LENGTH} characters, and no slash")
    body = _read_file(file)
    with Console(stderr=True).status("Reading the catalog"):
        if dry_run:
            summary, outcome = _preview(body, decimal), "Dry run: nothing was changed."
        elif url is None:
            summary, place = _write_to_database(shelf, body, decimal, reset)
            outcome = f"Imported into the shelf '{shelf}' in {place}."
        else:
            summary = _send_to_service(url, key, shelf, body, decimal, reset)
            outcome = f"Imported into the shelf '{shelf}'."
    if as_json:
        typer.echo(json.dumps(summary))
        return
    for line in [*_describe(summary), outcome]:
        # A title must not be able to steer the terminal.
        typer.echo("".join(char if char.isprintable() else " " for char in line))


def _read_file(file: Path) -> bytes:
    from app.catalog.sheets.archives import refuse_oversize

    with file.open("rb") as stream:
        body = stream.read(MAX_CATALOG_BYTES + 1)
    refuse_oversize(len(body))
    return body


def _preview(body: bytes, decimal: Literal["comma", "point"] | None) -> dict[str, Any]:
    from app.service.manage.uploads import read_upload

    catalog, reading = read_upload(body, ReadOptions(decimal))
    return {
        "format": reading.format,
        "products": len(catalog.products),
        "available": sum(product.available for product in catalog.products),
        "columns": reading.columns,
        "skipped": reading.skipped,
        "notes": reading.notes,
        "sample": [asdict(product) for product in catalog.products[:_SAMPLE_PRODUCTS]],
    }


def _write_to_database(
    shelf: str, body: bytes, decimal: Literal["comma", "point"] | None, reset: bool
) -> tuple[dict[str, Any], str]:
    """The summary, and which database it was: the default depends on the working directory."""
    from sqlalchemy import make_url

    from app.service.manage.uploads import replace_catalog
    from app.service.service import open_service
    from app.settings import load_settings

    settings = load_settings()
    with open_service(settings) as service:
        summary = replace_catalog(
            service.admin, shelf, body, ReadOptions(decimal), reset, create=True
        )
    return summary.model_dump(), f"the database {make_url(settings.database_url).database}"


def _send_to_service(
    url: str,
    key: str | None,
    shelf: str,
    body: bytes,
    decimal: Literal["comma", "point"] | None,
    reset: bool,
) -> dict[str, Any]:
    from app.client import call, connect

    # Escaped dots keep a shelf named ".." from being read as a step up.
    path = "/v1/shelves/" + quote(shelf, safe="").replace(".", "%2E")
    options = {"create": True, "reset": reset} | ({"decimal": decimal} if decimal else {})
    with connect(url, key) as client:
        return dict(call(client, "PUT", f"{path}/products?{urlencode(options)}", body))


def _describe(summary: dict[str, Any]) -> list[str]:
    count = summary["products"]
    lines = [f"Read {count:,} product{'s' * (count != 1)} as {summary['format']}."]
    lines += [f"  {field:<15}{', '.join(names)}" for field, names in summary["columns"].items()]
    for product in summary.get("sample", ()):
        state = "available" if product["available"] else "not available"
        lines.append(f"Product {product['id']}: {product['price']:.15g}, {state}")
    for row in summary["skipped"][:_SKIPPED_SHOWN]:
        name = f" ({row['id']})" if row["id"] else ""
        lines.append(f"Skipped line {row['line']}{name}: {row['reason']}.")
    if len(summary["skipped"]) > _SKIPPED_SHOWN:
        lines.append("More were skipped; --json lists them.")
    return lines + [f"Note: {note}" for note in summary["notes"]]
