"""The service's own learner and model of histories, without a database or a clock."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from app.arrays import Flags, Ints
from app.backtest.weeks import DAY
from app.catalog.product import AttributeValue, Product
from app.learning.history.events import MAX_EVENTS, Histories, History
from app.learning.history.model import FITTED_EVENTS, HistoryModel
from app.learning.history.traits import find_traits
from app.learning.learners import learner_for
from app.learning.protocol import GONE, EncodedProducts, ModelSpec, Sales, Snapshot
from app.learning.visits import RankedList, Signals, Visit, build_visits
from app.learning.words import word_codes

SLOTS = 100
# The learner groups days by their number, and knows none before 1970. So its calendar always
# starts on this day, and the same orders give the same lists in any year.
_FIRST_DAY = 20_000
_FIRST_CHUNK, _BATCH = 500, 1000  # of visits, as in `service/learn/history.py`
_NOBODY = np.zeros(0)  # a shelf without customer features


class Events(NamedTuple):
    """What known people did, oldest first."""

    people: Ints
    products: Ints
    kinds: Ints
    times: Ints


class LoggedVisit(NamedTuple):
    day: int
    page: str | None
    shown: Ints  # GONE for a product that the catalog lacks
    signals: Signals


class _Described(NamedTuple):
    """A product without what a later export may reveal, such as its stock or its rating."""

    id: str
    price: float
    title: str | None
    attributes: Mapping[str, AttributeValue]
    features: Sequence[float] | None

    @classmethod
    def of(cls, product: Product) -> "_Described":
        words = {k: v for k, v in product.attributes.items() if type(v) not in (int, float)}
        return cls(product.id, product.price, product.title, words, product.features)


class ReplayShelf:
    """Products go by their index in the whole catalog. Call `restock` first."""

    def __init__(self, products: Sequence[Product], first_day: int) -> None:
        self._products = [_Described.of(product) for product in products]
        self._days_ahead = _FIRST_DAY - first_day
        self.learner = learner_for(ModelSpec("lift", SLOTS))
        self.state, _ = self.learner.adapt(None, [], 0)
        self._numbers = np.full(len(products), GONE)  # given out as products come on sale
        self._snapshot: Snapshot | None = None

    def restock(self, on_sale: Ints, day: int) -> None:
        """From this day on the shelf has these products. It knows nothing of later ones."""
        self.on_sale, self._day = on_sale, day
        # The added last entry answers for GONE.
        self._indexes = np.full(len(self._products) + 1, GONE)
        self._indexes[on_sale] = np.arange(len(on_sale))
        new = on_sale[self._numbers[on_sale] == GONE]
        self._numbers[new] = self._numbers.max() + 1 + np.arange(len(new))

        self._described = products = [self._products[each] for each in on_sale]
        state, _ = self.learner.adapt(self.state, products, self._numbers.max() + 1)
        prices, no_past = np.array([each.price for each in products], float), np.zeros(len(on_sale))
        self.encoded = EncodedProducts(
            self._numbers[on_sale],
            prices,
            no_past,
            no_past,
            self.learner.encode(state, products),
            word_codes(each.title for each in products),
        )
        state = self.learner.restock(state, self.encoded.numbers, day + self._days_ahead)
        self.state = self.learner.reprice(state, self.encoded, day + self._days_ahead)
        self._snapshot = None

    def has(self, products: Ints) -> Flags:
        return np.asarray(self._indexes[products] != GONE)

    @property
    def snapshot(self) -> Snapshot:
        if self._snapshot is None:
            self._snapshot = self.learner.snapshot(self.state, self.encoded)
        return self._snapshot

    def learn_sales(self, products: Ints, days: Ints, purchases: Ints, units: Ints) -> None:
        """Of products that are on sale."""
        days = days + self._days_ahead
        sales = Sales(self._numbers[products], days, purchases.astype(float), units)
        self.state, self._snapshot = self.learner.fold_sales(self.state, sales), None

    def learn_visits(self, visits: Sequence[LoggedVisit]) -> None:
        """Each is assessed by a model that has learned most of the earlier ones."""
        start = 0
        while start < len(visits):
            snapshot, end = self.snapshot, min(max(2 * start, _FIRST_CHUNK), len(visits))
            for first in range(start, end, _BATCH):
                batch = [
                    self._assessed(v, snapshot) for v in visits[first : min(first + _BATCH, end)]
                ]
                self.state = self.learner.fold(self.state, build_visits(self.encoded, batch))
            start, self._snapshot = end, None

    def fit_histories(self, events: Events) -> None:
        """From now on `history_of` knows these people."""
        self._people, self._histories = self._by_person(events)
        now = (self._day + self._days_ahead) * DAY
        model = HistoryModel(find_traits(self._described), _most_recent(self._histories), now)
        self._history_model = model.with_lists(self.state)

    def remembers(self, people: Ints) -> Flags:
        return np.isin(people, self._people)

    def history_of(self, person: int) -> History | None:
        at, known = int(self._people.searchsorted(person)), self._histories
        if at == len(self._people) or self._people[at] != person:
            return None
        hers = slice(known.starts[at], known.starts[at + 1])
        return History(known.products[hers], known.kinds[hers], known.times[hers])

    def as_history(self, events: Events) -> History:
        """Of one person's events, which may be later than the fit."""
        _, hers = self._by_person(events)
        return History(hers.products, hers.kinds, hers.times)

    def rank(
        self,
        offered: Ints,
        page: str | None = None,
        history: History | None = None,
        time: int | None = None,
    ) -> Ints:
        """The list, and then the rest. `time` is by default the start of the week."""
        indexes, factors = self._indexes[offered], None
        if history is not None:
            now = (self._day * DAY if time is None else time) + self._days_ahead * DAY
            factors = self._history_model.factors(history, indexes, now)
        shown = self.snapshot.rank(_NOBODY, indexes, SLOTS, page, history=factors).shown
        if len(shown) < len(offered):
            rest = self.snapshot.sort(_NOBODY, indexes, page, None, factors)
            shown = np.append(shown, rest[~np.isin(rest, shown, kind="table")])
        return self.on_sale[shown]

    def _assessed(self, visit: LoggedVisit, snapshot: Snapshot) -> Visit:
        shown = self._indexes[visit.shown]
        trace = snapshot.assess(_NOBODY, shown, visit.page).trace
        return Visit(RankedList(visit.day + self._days_ahead, _NOBODY, shown, trace), visit.signals)

    def _by_person(self, events: Events) -> tuple[Ints, Histories]:
        """The people, ascending, and their histories as the service keeps them."""
        people, products, kinds, times = (column[self.has(events.products)] for column in events)
        rows = np.array([people, self._indexes[products], kinds, times + self._days_ahead * DAY])
        rows = rows[:, np.lexsort((products, -times, people))]
        is_repeat = ~np.diff(rows, prepend=-1).any(axis=0)  # as two variants in one order are
        rows = rows[:, ~is_repeat]
        is_recent = np.arange(rows.shape[1]) - rows[0].searchsorted(rows[0]) < MAX_EVENTS
        people, products, kinds, times = rows[:, is_recent].copy()
        distinct, starts = np.unique(people, return_index=True)
        starts, on_lists = np.append(starts, len(people)), np.zeros(len(people), bool)
        return distinct, Histories(starts, products, kinds, times, on_lists)


def _most_recent(histories: Histories) -> Histories:
    """Whole histories, from the most recent person on, until there are enough for a fit."""
    lengths = np.diff(histories.starts)
    by_recency = np.argsort(-histories.times[histories.starts[:-1]], kind="stable")
    is_taken = np.zeros(len(lengths), bool)
    is_taken[by_recency] = lengths[by_recency].cumsum() - lengths[by_recency] < FITTED_EVENTS
    taken = is_taken[histories.visitors]
    starts = np.append(0, lengths[is_taken].cumsum())
    return Histories._make([starts, *(column[taken] for column in histories[1:])])
