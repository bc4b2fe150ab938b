"""Wires the use cases to one database, and runs the work behind them."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from app import metrics
from app.clock import HOUR_MS, now_ms
from app.service.learn.folding import Folder
from app.service.manage.admin import Admin
from app.service.rank.ranker import Ranker
from app.service.repeater import Repeater
from app.service.reports.report import Report, build_report
from app.service.shelf.registry import LiveShelf, Shelves
from app.service.visits.feedback import Feedback
from app.service.visits.ranking_ids import RankingIds, key_at
from app.service.visits.recorder import Recorder
from app.service.visits.writer import Writer
from app.settings import Settings
from app.store.database import Database
from app.store.migrate import migrate, ranking_id_secret
from app.store.retention import delete_expired


class Service:
    def __init__(self, settings: Settings, database: Database) -> None:
        self.database = database
        self.ids = RankingIds(ranking_id_secret(database), settings.feedback_window_days)
        self.shelves = Shelves(database)
        self.writer = Writer(self.shelves, settings.ranking_queue_size)
        self.folder = Folder(self.shelves, self.writer)
        self.admin = Admin(self.shelves, self.folder.catch_up)
        self.ranker = Ranker(Recorder(self.ids, self.writer))
        self.feedback = Feedback(self.ids, self.writer)

    def caught_up(self, name: str) -> LiveShelf:
        """The shelf with every acknowledged event folded in. Blocks."""
        self.folder.catch_up(self.shelves.id_of(name))
        return self.shelves.latest(name)

    def report(self, name: str) -> Report:
        return build_report(self.database, self.caught_up(name).shelf)

    def delete_expired(self) -> bool:
        """Delete one batch. True if there was anything to delete."""
        window = self.ids.window_ms
        # Margins: for clocks that differ, and for replicas that served an old catalog a while.
        expired = now_ms() - window - min(HOUR_MS, window)
        retired = expired - min(24 * HOUR_MS, window)
        with self.database.transaction() as transaction:
            return delete_expired(transaction, key_at(expired), retired) > 0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Loads the shelves, and keeps writing, folding and reloading until the block ends."""
        self.shelves.refresh()
        tasks: list[Writer | Repeater] = [
            self.writer,
            Repeater("fold", self.folder.fold_pending, 0.1),
            Repeater("refresh", self.shelves.refresh, 0.1),
            Repeater("unmatched", self.folder.sort_unmatched, 0.5),
            Repeater("retention", self.delete_expired, 2),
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
