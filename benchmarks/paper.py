"""The paper's experiments, its printed figures beside ours: `python -m benchmarks.paper`."""

import argparse
import time
from collections import defaultdict

import numpy as np
from rich.console import Console
from rich.progress import track

from app.arrays import Floats
from app.ranking import attention
from app.ranking.problem import Problem
from app.ranking.solver import Method, solve
from app.service.solve.answer import SolveRequest, warm_up
from benchmarks import paper_online

SLOTS = 20
SIZES = (100, 1000)
TIME_LIMIT: float = SolveRequest.model_fields["time_limit_seconds"].default
SETTINGS = {
    "uniform": 1 - np.arange(SLOTS) / SLOTS,
    "geometric": attention.geometric(0.9, SLOTS),
    "falling hazard": attention.from_hazard(0.1 - 0.05 * np.arange(1, SLOTS) / SLOTS),
}
# Table 1 of Chen, Li and Yang: the mean in each setting. Their "Best-x" is filled.
PRINTED: dict[Method, tuple[float, float, float] | None] = {
    "auto": None,
    "best_x_filled": (0.9391, 0.9255, 0.9167),
    "best_x": None,
    "greedy": (0.9225, 0.9175, 0.9131),
    "max_span": (0.8497, 0.8008, 0.8516),
    "expected_profit": (0.7938, 0.8157, 0.7988),
    "random": (0.7927, 0.7317, 0.7357),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("offline", "online"), help="run one experiment")
    parser.add_argument("--instances", type=int, default=1000, help="for each setting and size")
    options = parser.parse_args()
    if options.instances < 1:
        parser.error("--instances must be at least 1")
    if options.only != "online":
        table_one(options.instances)
    if options.only != "offline":
        paper_online.main()


def table_one(instances: int) -> None:
    warm_up()
    results = {(name, size): _run(name, size, instances) for name in SETTINGS for size in SIZES}

    print(
        f"Mean share of the clairvoyant revenue, and gap to auto's bound; {instances:,} instances"
    )
    sizes = [f"{size:,} products" for size in SIZES]
    _head("attention", "method", "printed", *sizes, *(f"gap, {size:,}" for size in SIZES))
    for column, name in enumerate(SETTINGS):
        for method, printed in PRINTED.items():
            _row(
                name,
                f"`{method}`",
                f"{printed[column]:.4f}" if printed else "",
                *(f"{results[name, size][f'{method} share'].mean():.4f}" for size in SIZES),
                *(f"{results[name, size][f'{method} gap'].mean():.3%}" for size in SIZES),
            )

    print(f"\nauto, with a limit of {TIME_LIMIT} s")
    _head("attention", "products", "proved optimal", "worst gap", "median time", "longest")
    for (name, size), figures in results.items():
        gaps, times = figures["auto gap"], figures["auto milliseconds"]
        _row(
            name,
            f"{size:,}",
            f"{np.mean(gaps == 0):.1%}",
            f"{gaps.max():.4%}",
            f"{np.median(times):.1f} ms",
            f"{times.max():,.0f} ms",
        )


def _run(setting: str, size: int, instances: int) -> dict[str, Floats]:
    rng, stderr = np.random.default_rng(size), Console(stderr=True)
    figures = defaultdict(list)
    label = f"{setting}, {size:,} products"
    for _ in track(range(instances), label, console=stderr, disable=not stderr.is_terminal):
        prices, probabilities = (
            -np.sort(-rng.uniform(0, 10, size)),
            np.sort(rng.uniform(0, 0.5, size)),
        )
        problem = Problem.of(prices, probabilities, SETTINGS[setting])
        started = time.monotonic()
        best = solve(problem, "auto", started + TIME_LIMIT)
        figures["auto milliseconds"].append(1000 * (time.monotonic() - started))
        for method in PRINTED:
            revenue = (best if method == "auto" else solve(problem, method, np.inf)).revenue
            figures[f"{method} share"].append(revenue / best.spans.clairvoyant)
            figures[f"{method} gap"].append(1 - revenue / best.upper_bound)
    return {name: np.array(values) for name, values in figures.items()}


def _head(*titles: str) -> None:
    print()
    _row(*titles)
    _row(*("---" for _ in titles))


def _row(*cells: str) -> None:
    print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
