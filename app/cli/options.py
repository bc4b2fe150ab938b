"""Checks on options that several commands take."""

from pathlib import Path

from app.errors import InvalidInput


def check_plot_name(plot: Path | None) -> None:
    if plot is not None and plot.suffix.lower() != ".svg":
        raise InvalidInput(f"--plot: the chart is SVG; name it {plot.stem}.svg")
