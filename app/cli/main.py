"""Entry point of the `shelfrank` command."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from app import __version__
from app.cli.backtest import backtest
from app.cli.database import backup, migrate, restore
from app.cli.delete_orders import delete_orders
from app.cli.help import Command, CommandWithSettings, Group
from app.cli.import_catalog import import_catalog
from app.cli.orders import orders
from app.cli.serve import serve
from app.cli.shelves import report, shelves
from app.cli.shopify import commands as shopify
from app.cli.simulate import simulate
from app.cli.solve import solve
from app.errors import ShelfrankError

cli = typer.Typer(
    cls=Group,
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.command(cls=Command)(backtest)
cli.command(cls=CommandWithSettings)(serve)
cli.command("import", cls=Command)(import_catalog)
for command in (orders, delete_orders, shelves, report, solve, simulate, migrate, backup, restore):
    cli.command(cls=Command)(command)
cli.command("export", cls=Command, help="Another name for `backup`.")(backup)
cli.add_typer(shopify, name="shopify")


@cli.callback(invoke_without_command=True)
def options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Product rankings that learn to earn the most."""
    if version:
        print(f"shelfrank {__version__}")
        raise typer.Exit


def main() -> None:
    # Imports make many lasting objects, which the collector would search again and again.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        cli()
    except ShelfrankError as error:
        cause = (
            f" ({str(error.__cause__).strip()})" if error.status == 503 and error.__cause__ else ""
        )
        sys.exit(f"shelfrank: {error}{cause}")
    except OSError as error:
        problem = f"{error.filename}: {error.strerror}" if error.filename else error
        sys.exit(f"shelfrank: {problem}")
