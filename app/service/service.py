"""Wires the use cases to one database, and runs the work behind them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import date
from functools import partial

from app.clock import DAY_MS, HOUR_MS, now_ms
from app.limits import (
    MAX_ABSENCE_DAYS,
    MAX_DRAFT_AGE_DAYS,
    MAX_ORDER_AGE_DAYS,
    MAX_PAGES,
    MAX_WAITING_CLAIMS,
    MEGABYTE,
)
from app.service import metrics
from app.service.learn.folding import Folding
from app.service.manage.admin import Admin
from app.service.manage.change_log.noting import ChangeNotes
from app.service.manage.change_log.undo import ChangeLog
from app.service.manage.collections import Collections
from app.service.manage.departures import Departures
from app.service.orders.intake import Orders
from app.service.rank.history_models import HistoryModels
from app.service.rank.impressions import Impressions
from app.service.rank.personal import Personaliser
from app.service.rank.ranker import Ranker
from app.service.rank.recent import RecentVisits
from app.service.rank.shared.mixes import PageMixes
from app.service.rank.shared.orders import SharedOrders
from app.service.rank.shared.stored import StoredOrders
from app.service.rank.shared.whole_order import SharedLists
from app.service.repeater import Repeater
from app.service.reports.answer import Report
from app.service.reports.report import build_report, days_between
from app.service.reports.rule_views import Rules
from app.service.reports.store_orders import sum_up_old_orders
from app.service.shelf.registry import LiveShelf, Shelves
from app.service.shopify.connector import Connector
from app.service.shopify.session import UseCases
from app.service.shopify.view import ConnectorView
from app.service.shopify.worker import Worker
from app.service.visitors.activity import ActivityIntake
from app.service.visitors.erasure import Erasure
from app.service.visitors.export import VisitorData, export_visitor
from app.service.visitors.histories import Histories
from app.service.visitors.log import VisitorLog
from app.service.visitors.memory_days import MemoryDays
from app.service.visitors.purchases import Purchases
from app.service.visits.feedback import Feedback
from app.service.visits.ranking_ids import RankingIds, key_at
from app.service.visits.recorder import Recorder
from app.service.visits.visitors import VisitorHashes
from app.service.visits.writer import Writer
from app.service.workers import Workers
from app.settings import Settings
from app.store.change_log import forget_old_changes
from app.store.database import Database, Transaction
from app.store.history import forget_old_history
from app.store.migrate import migrate, ranking_id_secret
from app.store.retention import (
    close_list_events,
    delete_expired,
    delete_old_removals,
    delete_old_sales,
    forget_checkouts,
    forget_drafts,
    forget_erased_orders,
    forget_old_events,
    settle_orders,
)
from app.store.shelves import forget_deleted_shelves
from app.store.totals import forget_quiet_pages


class Service:
    def __init__(self, settings: Settings, database: Database) -> None:
        self.database = database
        secret = ranking_id_secret(database)
        self.ids = RankingIds(secret, settings.feedback_window_days)
        self._visitors = visitors = VisitorHashes(secret)
        self.shelves = Shelves(database)
        self.shopify = ConnectorView(database)
        self.memory_days = days = MemoryDays(self.shelves, settings.feedback_window_days)
        most_bytes = settings.history_megabytes * MEGABYTE
        self.histories = Histories(self.shelves, visitors, days, most_bytes)
        log = VisitorLog(self.shelves, days, self.histories)
        self.writer = Writer(
            self.shelves, log, settings.ranking_queue_size, settings.stop_retry_seconds
        )
        purchases = Purchases(visitors, days, self.histories)
        self.orders = Orders(self.shelves, self.ids, visitors, self.writer, purchases)
        self.folding = Folding(self.shelves, self.writer, self.orders, log)
        self.admin = Admin(self.shelves, self.folding.catch_up_feedback, ChangeNotes(days.of))
        self.change_log = ChangeLog(self.shelves, self.admin, self.ids.window_ms)
        self.collections = Collections(self.shelves, self.admin)
        self._departures = Departures(self.shelves)
        self.recent = RecentVisits(self.shelves, self.ids.window_ms)
        self.history_models = HistoryModels(self.shelves, self.histories)
        personaliser = Personaliser(self.histories, self.history_models)
        self.shared_orders = shared = SharedOrders(
            PageMixes(self.shelves, self.recent), StoredOrders(self.shelves)
        )
        recorder = Recorder(self.ids, visitors, self.writer)
        self.ranker = Ranker(recorder, self.recent, personaliser, shared)
        self.shared_lists = SharedLists(self.shelves, self.ranker, shared)
        self.impressions = Impressions(
            recorder, visitors, self.writer, self.recent, shared.stored.drafts
        )
        self.rules = Rules(self.shelves, self.admin, self.recent)
        self.feedback = Feedback(self.ids, self.writer)
        self.activity = ActivityIntake(self.shelves, visitors, self.writer)
        self._erasure = Erasure(database, visitors, self.histories, self.folding.attribute_all)
        use_cases = UseCases(
            self.shelves,
            self.admin,
            self.collections,
            self.shared_lists,
            self.orders,
            self.ids,
            self.caught_up,
        )
        self.connector = Connector(use_cases, self.shopify, settings)
        self.shopify_worker = Worker(use_cases, self.shopify, settings.shopify_test_url)
        # Apart, so that a webhook never queues behind a load of past orders.
        self.batches, self.deliveries = Workers(2), Workers(2)
        self.product_news = Workers(1)  # nor an order behind a change to a large catalog

    def caught_up(self, name: str) -> LiveShelf:
        """The shelf with every acknowledged event folded in. Blocks."""
        self.folding.catch_up(self.shelves.id_of(name))
        self.shelves.current(name)  # histories are read in terms of its catalog
        self.histories.catch_up()
        return self.shelves.latest(name)

    def fully_fitted(self, name: str) -> LiveShelf:
        """The same, and the weights of histories are fitted too, which can take seconds."""
        live = self.caught_up(name)
        self.history_models.catch_up(live.shelf)
        self.shared_orders.mixes.catch_up(live.shelf)
        return live

    def visitor_data(self, name: str) -> VisitorData:
        """All that is kept under the visitor and under the account with this id. Blocks."""
        self.writer.flush()
        return export_visitor(self.shelves, self._visitors, name)

    def erase_visitor(self, name: str) -> None:
        """Erases all of that. Blocks, and is safe to repeat."""
        self._erasure.erase(name)

    def erase_customer(self, account: str | None, order_ids: Sequence[str]) -> None:
        """Erases an account, and the visitors who placed these orders. Blocks."""
        self._erasure.erase_customer(account, order_ids)

    def report(self, name: str, first: date | None = None, last: date | None = None) -> Report:
        """Over these UTC days, both included."""
        days = days_between(first, last)
        live = self.caught_up(name)
        report = build_report(self.database, live, days, self._visitors, self.ids.window_ms)
        report.warnings[:0] = self.shelves.failures.warnings_for(name)
        report.warnings += self.connector.warnings_for(live.shelf.id)
        return report

    def delete_expired(self) -> bool:
        """Delete one batch. True if there was anything to delete."""
        window = self.ids.window_ms
        # Margins: for clocks that differ, and for replicas that served an old catalog a while.
        expired = now_ms() - window - min(HOUR_MS, window)
        retired = expired - min(24 * HOUR_MS, window)
        return self._delete_in_turn(
            partial(delete_expired, before_key=key_at(expired), retired_before_ms=retired),
            lambda transaction: settle_orders(transaction, expired),
            partial(forget_checkouts, before_ms=expired, most_waiting=MAX_WAITING_CLAIMS),
            partial(close_list_events, before_key=key_at(expired)),
            lambda transaction: forget_old_events(
                transaction, self.memory_days.stored_since(transaction)
            ),
        )

    def tidy(self) -> bool:
        """The same for what takes a scan to find."""
        oldest_order = now_ms() - (MAX_ORDER_AGE_DAYS + 1) * DAY_MS
        last_used = now_ms() - (MAX_ABSENCE_DAYS + 1) * DAY_MS
        return self._departures.tidy() | self._delete_in_turn(
            partial(forget_quiet_pages, keep=MAX_PAGES),
            partial(forget_old_history, before_ms=last_used),
            partial(forget_old_changes, before_ms=last_used),
            partial(forget_deleted_shelves, before_ms=last_used),
            partial(delete_old_removals, before_ms=now_ms() - DAY_MS),
            partial(forget_drafts, before_ms=now_ms() - MAX_DRAFT_AGE_DAYS * DAY_MS),
            partial(forget_erased_orders, before_ms=oldest_order),
            lambda transaction: delete_old_sales(transaction, oldest_order),
            lambda transaction: sum_up_old_orders(transaction, self.shelves, oldest_order),
        )

    def _delete_in_turn(self, *steps: Callable[[Transaction], int | None]) -> bool:
        """Each in a transaction of its own. One that fails is raised once the others have run."""
        deleted, errors = 0, []
        for step in steps:
            try:
                with self.database.transaction() as transaction:
                    deleted += step(transaction) or 0
            except Exception as error:
                errors.append(error)
        if errors:
            raise errors[0]
        return deleted > 0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Loads the shelves, and keeps writing, folding and reloading until the block ends."""
        self.shelves.refresh()
        self.shopify.refresh()
        self.histories.catch_up()
        self.history_models.start()
        self.shared_orders.stored.sync()
        self.shared_orders.mixes.refresh()
        tasks: list[Writer | Repeater | Worker] = [
            self.writer,
            Repeater("fold", self.folding.fold_pending, 0.1),
            Repeater("refresh", self.shelves.refresh, 0.1),
            Repeater("refit", self.shelves.refit, 0.1),
            Repeater("histories", self.histories.follow, 0.2),
            Repeater("lookups", self.histories.look_up_catalogs, 0.2),
            Repeater("history models", self.history_models.refit, 0.5),
            Repeater("shopify view", self.shopify.refresh, 1),
            self.shopify_worker,
            Repeater("recent", self.recent.save, 5),
            Repeater("shared orders", self.shared_orders.stored.sync, 0.25, runs_at_stop=True),
            Repeater("mixes", self.shared_orders.mixes.refresh, 10),
            Repeater("unmatched", self.folding.sort_unmatched, 0.5),
            Repeater("attribution", self.orders.attribute_again, 0.5),
            Repeater("retention", self.delete_expired, 2),
            Repeater("tidy", self.tidy, 30),
            # Not the writer's job, since the queue matters most while the writer is stuck.
            Repeater("gauge", lambda: metrics.QUEUE_DEPTH.set(self.writer.queue_depth), 0.25),
        ]
        with ExitStack() as started:
            for task in tasks:
                task.start()
                started.callback(task.stop)
            yield


@contextmanager
def open_service(settings: Settings, *, serving: bool = False) -> Iterator[Service]:
    """Migrates first. Without `serving` nothing runs in the background, which suits a command."""
    with ExitStack() as stack:
        database = stack.enter_context(closing(Database(settings.database_url, serving=serving)))
        if serving:
            stack.enter_context(database.sole_server())
        migrate(database)
        service = Service(settings, database)
        if serving:
            stack.enter_context(service.running())
        yield service
