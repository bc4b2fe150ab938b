"""Several seeds of one world and learner, summed up beside the baselines."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, stdev
from typing import Any

import httpx
import numpy as np

from app.charts import Series, line_chart, percent
from app.learning.learners import learner_for
from app.learning.protocol import LearnerKind, ModelSpec
from app.simulation.baselines import BestsellersFirst, RandomOrder
from app.simulation.demo import demo_world
from app.simulation.driver import VISITS_PER_FOLD, Run, play
from app.simulation.in_process import InProcessRanker
from app.simulation.over_http import scratch_shelf
from app.simulation.paper import paper_world
from app.simulation.world import World
from app.simulation.world_file import read_world

_CURVE_POINTS = 50


def open_world(name: str) -> Callable[[int], World]:
    """The world to play at each seed, for `paper`, `demo` or the path of a world file."""
    if name == "paper":
        return paper_world
    world = demo_world() if name == "demo" else read_world(name)
    return lambda seed: world


@dataclass(frozen=True)
class Experiment:
    world_at: Callable[[int], World]
    visits: int
    seeds: int
    learner: LearnerKind = "lift"
    exploration: float | None = None
    history: int = 0

    def run(
        self,
        client: httpx.Client | None = None,
        advance: Callable[[int], object] = lambda visits: None,
    ) -> list[Run]:
        """One run a seed: in process, or against the service behind `client`."""
        return [self._run_seed(seed, client, advance) for seed in range(self.seeds)]

    def baselines(self) -> dict[str, list[Run]]:
        bestsellers, random = [], []
        for seed in range(self.seeds):
            world = self.world_at(seed)
            bestsellers.append(play(world, BestsellersFirst(world), self.visits, seed))
            random.append(play(world, RandomOrder(world, seed), self.visits, seed))
        return {"bestsellers first": bestsellers, "random order": random}

    def _run_seed(
        self, seed: int, client: httpx.Client | None, advance: Callable[[int], object]
    ) -> Run:
        world = self.world_at(seed)
        spec = ModelSpec(self.learner, world.slots, world.customer_features, self.exploration)
        if client is None:
            local = InProcessRanker(learner_for(spec), world.products, world.slots)
            return play(world, local, self.visits, seed, history=self.history, advance=advance)
        with scratch_shelf(client, spec, world.products) as remote:
            return play(world, remote, self.visits, seed, history=self.history, advance=advance)


def summarise(runs: Sequence[Run]) -> dict[str, Any]:
    shares = [run.share for run in runs]
    return {
        "share": fmean(shares),
        "share_last_tenth": fmean(run.share_last_tenth for run in runs),
        "share_sd": stdev(shares) if len(shares) > 1 else None,
        "share_by_seed": shares,
        "revenue_per_visit": fmean(run.earned.mean() for run in runs),
    }


def learning_curves(title: str, runs: dict[str, list[Run]]) -> str:
    """The mean over seeds as a line, in a band from the worst seed to the best."""
    series = [_curve(label, seeds) for label, seeds in runs.items()]
    y_title = "share of the best possible revenue"
    return line_chart(title, "visits", y_title, series, y_format=percent, from_zero=True)


def _curve(label: str, runs: Sequence[Run]) -> Series:
    visits = len(runs[0].earned)
    windows = min(_CURVE_POINTS, -(-visits // VISITS_PER_FOLD))
    edges = [visits * index // windows for index in range(windows + 1)]
    shares = np.array([[run.share_between(*window) for run in runs] for window in pairwise(edges)])
    return Series(
        label,
        points=list(zip(edges[1:], shares.mean(axis=1).tolist(), strict=True)),
        band=[(window.min(), window.max()) for window in shares] if len(runs) > 1 else None,
    )
