"""`shelfrank backtest`: what shelfrank's lists would have earned in a shop's last weeks."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli import loading
from app.cli.import_catalog import obtain_catalog
from app.cli.options import check_plot_name
from app.errors import InvalidInput, ShelfrankError
from app.files.options import ReadOptions, parse_columns
from app.limits import MAX_CATALOG_BYTES, MAX_MEMORY_DAYS

if TYPE_CHECKING:
    from app.catalog.changes import Replacement
    from app.files.orders.order_file import OrderFile

_SECONDS_BETWEEN_LINES = 2
_DOWNLOAD_SECONDS = 30


def backtest(
    catalog: Annotated[str, typer.Argument(help="A product export, as for `import`.")],
    orders: Annotated[
        list[Path] | None,
        typer.Argument(metavar="ORDERS...", help="One or more order exports, as for `orders`."),
    ] = None,
    history: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Judge these logged lists, as the history route takes."),
    ] = None,
    weeks: Annotated[int, typer.Option(min=1, max=52, help="How many weeks to replay.")] = 6,
    category: Annotated[
        str | None,
        typer.Option(metavar="ATTRIBUTE", help="What groups products into pages, such as brand."),
    ] = None,
    memory_days: Annotated[
        int, typer.Option(min=0, max=MAX_MEMORY_DAYS, help="How long a customer is remembered.")
    ] = 365,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FIELD=HEADER", help="Take a field of the orders from this column. Repeatable."
        ),
    ] = None,
    catalog_column: Annotated[
        list[str] | None, typer.Option(metavar="FIELD=HEADER", help="The same for the catalog.")
    ] = None,
    decimal: loading.Decimal = None,
    zone: loading.Zone = None,
    dates: loading.Dates = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    plot: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Draw each week's gain to this SVG file.")
    ] = None,
) -> None:
    """Replay a shop's last weeks from its exports, beside the usual sorts. Stores nothing."""
    from app.backtest.run import Inputs, run_backtest
    from app.backtest.wording import headline, limits
    from app.cli.announce import saying_if_compiling
    from app.cli.backtest_text import describe
    from app.web.backtest_chart import weekly_chart
    from app.web.charts import save_chart

    if not orders and history is None:
        raise InvalidInput("ORDERS: give an export of orders, or logged lists with --history")
    check_plot_name(plot)
    of_catalog = ReadOptions(decimal, zone, dates, parse_columns(catalog_column or ()))
    of_orders = ReadOptions(decimal, zone, dates, parse_columns(column or ()), finds_buyers=True)
    with _progress() as progress, redirect_stdout(sys.stderr), saying_if_compiling():
        progress("Reading the files", 0)
        inputs = Inputs(
            _read_catalog(catalog, of_catalog, orders or []).products,
            [each for file in orders or () for each in _read_orders(file, of_orders)],
            None if history is None else _read_history(history),
            weeks,
            category,
            memory_days=memory_days,
        )
        result = run_backtest(inputs, progress)
    if as_json:
        words = {"headline": headline(result), "limits": limits(result)}
        typer.echo(json.dumps(result.as_json() | words))
    else:
        loading.show(describe(result))
    if plot is not None:
        save_chart(plot, weekly_chart(result))


def _read_catalog(file: str, options: ReadOptions, orders: list[Path]) -> "Replacement":
    from app.service.manage.uploads import read_upload

    body = obtain_catalog(file, _DOWNLOAD_SECONDS)
    try:
        return read_upload(body, options)[0]
    except InvalidInput as error:
        problem = str(error).replace("--column", "--catalog-column")
    with suppress(ShelfrankError, OSError):
        if orders:
            read_upload(loading.read_file(orders[-1], MAX_CATALOG_BYTES), options)
            problem = f"give the catalog first; is it {orders[-1]}? In {file}: {problem}"
    raise InvalidInput(f"CATALOG: {problem}")


def _read_orders(file: Path, options: ReadOptions) -> list["OrderFile"]:
    from app.files.orders.reading import read_order_file

    try:
        return read_order_file(file, options)
    except InvalidInput as error:
        raise InvalidInput(f"{file}: {error}") from None


def _read_history(file: Path) -> bytes:
    from app.files.sheets.archives import unpack_unless_workbook
    from app.files.sheets.text import decode_text

    return decode_text(unpack_unless_workbook(loading.read_file(file, MAX_CATALOG_BYTES))).encode()


@contextmanager
def _progress() -> Iterator[Callable[[str, float], None]]:
    """A bar on a terminal, and else a line now and then."""
    from rich.console import Console
    from rich.progress import Progress

    console, last_doing, last_time = Console(stderr=True), "", -float("inf")
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=1)

        def tell(doing: str, done: float) -> None:
            nonlocal last_doing, last_time
            if console.is_terminal:
                bar.update(task, description=doing, completed=done)
            elif doing != last_doing or time.monotonic() - last_time > _SECONDS_BETWEEN_LINES:
                last_doing, last_time = doing, time.monotonic()
                typer.echo(f"{doing} ({done:.0%} done)", err=True)

        yield tell
