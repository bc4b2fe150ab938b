"""`shelfrank import`: load a shop's export into a shelf."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlencode

import typer

from app.cli import loading
from app.cli.database import has_database, reading_service
from app.cli.options import AdminKey
from app.errors import InvalidInput, NotFound, ShelfrankError
from app.files.options import ReadOptions, parse_columns
from app.limits import MAX_CATALOG_BYTES, MAX_ID_LENGTH

_SAMPLE_PRODUCTS = 5
_SKIPPED_SHOWN = 10
_PAGE = 1000  # products in one answer of the service


def import_catalog(
    shelf: Annotated[str, typer.Argument(help="The shelf; created if it does not exist.")],
    file: Annotated[
        str,
        typer.Argument(
            help="A platform's export, a feed, a table or JSON; or the address of a feed, "
            "or of a Shopify shop's /products.json."
        ),
    ],
    url: loading.Url = None,
    key: AdminKey = None,
    dry_run: loading.DryRun = False,
    column: loading.Columns = None,
    decimal: loading.Decimal = None,
    zone: loading.Zone = None,
    dates: loading.Dates = None,
    timeout: Annotated[
        float, typer.Option(min=0.1, max=3600, help="Seconds to wait for an address to answer.")
    ] = 30,
    reset: Annotated[bool, typer.Option("--reset", help="Drop what the shelf learned.")] = False,
    as_json: loading.AsJson = False,
) -> None:
    """Replace a shelf's products with those of a catalog file or feed."""
    from rich.console import Console

    if not (0 < len(shelf) <= MAX_ID_LENGTH and shelf.isprintable()) or "/" in shelf:
        raise InvalidInput(f"SHELF: a name has 1 to {MAX_ID_LENGTH} characters, and no slash")
    options = ReadOptions(decimal, zone, dates, parse_columns(column or ()))
    with Console(stderr=True).status("Reading the catalog"):
        obtain = partial(obtain_catalog, file, timeout)
        if dry_run:
            summary = _preview(obtain(), options, partial(_titles_on_shelf, shelf, url, key))
            outcome = "Dry run: nothing was changed."
        elif url is None:
            summary, place = _write_to_database(shelf, obtain, options, reset)
            summary |= {"database": place.database, "new_database": place.is_new}
            outcome = f"Imported into the shelf '{shelf}' in {place}."
        else:
            query = urlencode({"create": True, "reset": reset, **options.as_query()})
            path = f"{loading.shelf_path(shelf)}/products?{query}"
            summary = loading.call_service(url, key, "PUT", path, obtain())
            outcome = f"Imported into the shelf '{shelf}'."
    if as_json:
        typer.echo(json.dumps(summary, default=datetime.isoformat))
    else:
        loading.show([*_describe(summary), *_describe_removal(summary, dry_run), outcome])


def obtain_catalog(file: str, timeout: float) -> bytes:
    if file.lower().startswith(("http://", "https://")):
        from app.cli.download import download

        return download(file, timeout)
    return loading.read_file(Path(file), MAX_CATALOG_BYTES)


def _preview(
    body: bytes, options: ReadOptions, titles_on_shelf: Callable[[], dict[str, str]]
) -> dict[str, Any]:
    from app.service.manage.uploads import read_upload

    catalog, understood = read_upload(body, options)
    notes, listed = list(understood.notes), {product.id for product in catalog.products}
    try:
        removed = [title for name, title in titles_on_shelf().items() if name not in listed]
    except ShelfrankError as error:  # the file can be checked all the same
        removed = None
        notes.append(f"What this would remove is not known: {error}")
    return {
        "format": understood.format,
        "products": len(catalog.products),
        "available": sum(product.available for product in catalog.products),
        "removed": None if removed is None else len(removed),
        "removed_titles": (removed or [])[:_SAMPLE_PRODUCTS],
        "columns": understood.columns,
        "uses": [use._asdict() for use in understood.uses],
        "skipped": understood.skipped,
        "notes": notes,
        "sample": [asdict(product) for product in catalog.products[:_SAMPLE_PRODUCTS]],
    }


def _titles_on_shelf(shelf: str, url: str | None, key: str | None) -> dict[str, str]:
    """By id. It only reads: an older service would take an upload's dry run for a real one."""
    if url is None:
        if not has_database():
            return {}
        with reading_service() as service, suppress(NotFound):
            products = service.shelves.current(shelf).shelf.catalog.products
            return {product.id: product.title or product.id for product in products}
        return {}
    get = partial(loading.call_service, url, key, "GET")
    sizes = {each["name"]: each["products"] for each in get("/v1/shelves")["shelves"]}
    path = f"{loading.shelf_path(shelf)}/products?limit={_PAGE}"
    pages = (get(f"{path}&offset={offset}") for offset in range(0, sizes.get(shelf, 0), _PAGE))
    return {each["id"]: each["title"] or each["id"] for page in pages for each in page["products"]}


def _write_to_database(
    shelf: str, obtain: Callable[[], bytes], options: ReadOptions, reset: bool
) -> tuple[dict[str, Any], loading.LocalDatabase]:
    from app.service.manage.uploads import read_upload, replace_catalog

    # Read first, so that a refused file leaves no empty database behind. Its bytes are not kept.
    upload = read_upload(obtain(), options)
    with loading.local_service() as (service, place):
        summary = replace_catalog(service.admin, shelf, upload, reset, create=True)
    return summary.model_dump(), place


def _describe(summary: dict[str, Any]) -> list[str]:
    count = summary["products"]
    for_sale = f", {summary['available']:,} for sale" if "available" in summary else ""
    lines = [f"Read {count:,} product{'s' * (count != 1)} as {summary['format']}{for_sale}."]
    if "uses" in summary:
        lines += loading.column_table(summary["uses"])
    else:
        lines += [f"  {name:<15}{', '.join(used)}" for name, used in summary["columns"].items()]
    for product in summary.get("sample", ()):
        state = "available" if product["available"] else "not available"
        lines.append(f"Product {product['id']}: {product['price']:.15g}, {state}")
    for row in summary["skipped"][:_SKIPPED_SHOWN]:
        name = f" ({row['id']})" if row["id"] else ""
        lines.append(f"Skipped line {row['line']}{name}: {row['reason']}.")
    if len(summary["skipped"]) > _SKIPPED_SHOWN:
        lines.append("More were skipped; --json lists them.")
    return lines + [f"Note: {note}" for note in summary["notes"]]


def _describe_removal(summary: dict[str, Any], dry_run: bool) -> list[str]:
    if not (count := summary.get("removed")):  # an older service does not say
        return []
    titles = summary["removed_titles"]
    more = f" and {count - len(titles):,} more" if count > len(titles) else ""
    which = f"{count:,} product{'s' * (count != 1)}: {', '.join(titles)}{more}"
    if dry_run:
        return [f"It would remove {which}."]
    return [f"Removed {which}.", "The dashboard's Changes tab can undo this import."]
