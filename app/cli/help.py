"""How `--help` reads."""

from typing import Any

from typer.core import TyperCommand, TyperGroup, TyperOption


def _with_placeholders(parameters: list[Any]) -> list[Any]:
    """`--url URL` and a bare `--json`, where Typer would show Python's types."""
    for option in parameters:
        if isinstance(option, TyperOption) and option.metavar is None:
            if option.is_flag:
                option.metavar = ""
            elif not option.type_descriptor.is_choice:
                option.metavar = option.opts[0].lstrip("-").upper()
    return parameters


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_placeholders(super().get_params(ctx))


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_placeholders(super().get_params(ctx))


class CommandWithSettings(Command):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        from rich.console import Console
        from rich.panel import Panel
        from rich.table import Table
        from rich.text import Text

        from app.settings import Settings

        super().format_help(ctx, formatter)
        table = Table.grid("", "", padding=(0, 2))
        table.columns[0].no_wrap = True
        for name, field in Settings.model_fields.items():
            default = f" [default: {field.default}]" if field.default else ""
            table.add_row(f"SHELFRANK_{name.upper()}", Text(f"{field.description}{default}"))
        title = "Settings, from the environment"
        Console().print(Panel(table, title=title, title_align="left", border_style="dim"))
