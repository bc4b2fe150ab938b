"""A whole backtest: from a catalog and its files to the figures, with notes on what was used."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from app.arrays import Ints
from app.backtest.intervals import FEWEST_WEEKS
from app.backtest.logged_visits import VisitsRead, read_logged_visits
from app.backtest.order_lines import (
    OrderLines,
    OrdersRead,
    read_order_lines,
    refuse_unmatched,
    searchable,
)
from app.backtest.order_replay import MEMORY_DAYS, OrderReplay, replay_orders
from app.backtest.pages import MOST_LISTED, category_attribute
from app.backtest.result import FEWEST_SHOPPERS, Backtest, Comparison, compare
from app.backtest.visit_replay import VisitReplay, replay_visits
from app.backtest.weeks import WEEKS, Week, last_weeks
from app.catalog.product import Product
from app.errors import InvalidInput
from app.files.orders.order_file import OrderFile
from app.files.sheets.table import quoted
from app.service.shelf.catalog import Catalog

Progress = Callable[[str, float], None]
"""Takes what is being done, and the share of all the work that is done."""

_READING_SHARE = 0.25
_FEW_CATEGORISED = 0.5  # of the shoppers; below that the whole catalog gives the headline


@dataclass(frozen=True)
class Inputs:
    products: Sequence[Product]
    order_files: Sequence[OrderFile] = ()
    history: bytes | None = None
    weeks: int = WEEKS
    category: str | None = None  # the attribute that holds it
    currency: str | None = None
    memory_days: int = MEMORY_DAYS


class _Part(NamedTuple):
    """The outcome of one replay."""

    comparisons: list[Comparison]
    weeks: list[Week]
    notes: list[str]


def run_backtest(inputs: Inputs, progress: Progress = lambda *_: None) -> Backtest:
    category = category_attribute(inputs.products, inputs.category)
    catalog = searchable(inputs.products)
    progress("Matching orders with products", 0)
    logged = None if inputs.history is None else _read_history(inputs.history, catalog)
    read = read_order_lines(
        inputs.order_files,
        catalog,
        inputs.currency,
        lambda done: progress("Matching orders with products", _READING_SHARE * done),
    )
    refuse_unmatched(read)
    lines = read.lines

    order_weeks = last_weeks(_days_of_orders(lines), inputs.weeks)
    visit_days = np.array([visit.day for visit in logged.visits] if logged else [], np.int64)
    visit_weeks = last_weeks(visit_days, inputs.weeks)
    steps = len(order_weeks) + len(visit_weeks)

    def tell(step: int) -> None:
        done = _READING_SHARE + (1 - _READING_SHARE) * step / steps
        progress(f"Replaying week {step + 1} of {steps}", done)

    with threadpool_limits(1):
        parts = [_replay_orders(inputs, lines, category, order_weeks, tell)]
        if logged:
            after_orders = len(order_weeks)
            part = _replay_visits(
                inputs, logged, lines, visit_weeks, lambda step: tell(after_orders + step)
            )
            parts.insert(0, part)
    leading = next((part for part in parts if part.comparisons), parts[0])
    notes = [note for part in parts for note in part.notes]
    notes += [*_notes_on_orders(inputs.order_files, read), *_notes_on_weeks(leading, inputs.weeks)]
    return Backtest(
        [comparison for part in parts for comparison in part.comparisons],
        [week.first_day for week in leading.weeks] if leading.comparisons else [],
        names_customers=bool(lines.is_named.any()),
        notes=notes,
    )


def _read_history(body: bytes, catalog: Catalog) -> VisitsRead:
    try:
        return read_logged_visits(body, catalog)
    except InvalidInput as error:
        raise InvalidInput(f"--history: {error}") from None


def _days_of_orders(lines: OrderLines) -> Ints:
    return lines.days[np.sort(np.unique(lines.orders, return_index=True)[1])]


def _replay_orders(
    inputs: Inputs,
    lines: OrderLines,
    category: str | None,
    weeks: list[Week],
    progress: Callable[[int], None],
) -> _Part:
    if not weeks:
        return _Part([], weeks, [])
    replay = OrderReplay(inputs.products, lines, category, weeks[0].first_day, inputs.memory_days)
    scores = replay_orders(replay, lines, weeks, progress)
    is_personal = bool(lines.is_named.any())
    categories = compare("categories", scores.categories, is_personal=is_personal)
    whole = compare("whole_catalog", scores.whole_catalog, is_personal=is_personal)
    found = [categories, whole]
    if categories and whole and categories.shoppers < _FEW_CATEGORISED * whole.shoppers:
        found.reverse()

    notes = []
    if category is None:
        if len(inputs.products) <= MOST_LISTED:  # the two are the same list
            found = [whole]
        else:
            notes.append(f"No categories were found, so {MOST_LISTED} best sellers stand for one.")
    elif not categories:
        notes.append("No category had ten products on sale, so only the whole catalog was ranked.")
    days = _days_of_orders(lines)
    if later := int((days >= weeks[-1].end_day).sum()):
        notes.append(f"Left out for lying far after the others: {_count(later, 'order')}.")
    return _Part([each for each in found if each], weeks, notes)


def _replay_visits(
    inputs: Inputs,
    logged: VisitsRead,
    lines: OrderLines,
    weeks: list[Week],
    progress: Callable[[int], None],
) -> _Part:
    notes = list(_notes_on_visits(logged))
    found: list[Comparison | None] = []
    if weeks:
        if not logged.is_dated:  # Nothing says which orders came before which visits.
            lines = lines.between(0, 0)
        replay = VisitReplay(inputs.products, logged.visits, lines, weeks[0].first_day)
        scores = replay_visits(replay, weeks, progress)
        sales = compare("logged_sales", scores.sales)
        has_clicks = any(visit.signals.clicked for visit in logged.visits)
        clicks = compare("logged_clicks", scores.clicks) if has_clicks else None
        found = [sales, clicks] if sales and sales.shoppers >= FEWEST_SHOPPERS else [clicks, sales]
    if not any(found):
        notes.append("The logged lists have too few clicks or sales to be judged.")
    comparisons = [replace(each, is_dated=logged.is_dated) for each in found if each]
    return _Part(comparisons, weeks, notes)


def _notes_on_visits(logged: VisitsRead) -> Iterator[str]:
    if logged.visits and not logged.is_dated:
        yield "The visits have no times or span under two weeks, so they were spread over twelve."
    if logged.undated:
        yield f"Left out for having no time: {_count(logged.undated, 'visit')}."
    if logged.unknown:
        yield (
            f"The catalog lacks {_count(len(logged.unknown), 'product')} of the logged lists, "
            f"such as {quoted(logged.unknown[0])}. Those kept their positions."
        )
    if logged.has_customers:
        yield "What the visits say of their customers was not used."


def _notes_on_orders(files: Sequence[OrderFile], read: OrdersRead) -> Iterator[str]:
    if read.unmatched_lines:
        such_as = f", such as {', '.join(map(quoted, read.unmatched))}" if read.unmatched else ""
        yield f"{_count(read.unmatched_lines, 'order line')} matched no product{such_as}."
    if read.refused:
        yield f"Could not use {_count(read.refused, 'order')}, such as {read.first_refusal}."
    for why, count in sum((file.left_out.lines for file in files), Counter()).items():
        yield f"Left out ({why}): {_count(count, 'line')}."
    if example := next((each for file in files for each in file.left_out.examples), None):
        yield f"The first that cannot be read is {example}."
    yield from dict.fromkeys(note for file in files for note in file.notes)


def _notes_on_weeks(part: _Part, wanted: int) -> Iterator[str]:
    count = len(part.weeks) if part.comparisons else 0
    if 0 < count < wanted:
        yield f"Only {_count(count, 'week')} had enough before to learn from."
    if 0 < count < FEWEST_WEEKS:
        yield "With so few weeks, the ranges cannot allow for one week differing from the next."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
