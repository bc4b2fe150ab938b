"""How close `auto` gets on large and on realistic instances: `python -m benchmarks.solver`."""

import time

import numpy as np
from rich.console import Console
from rich.progress import track

from app.service.solve.answer import SolveRequest, solve, warm_up
from app.service.solve.request import Attention, SolveProduct

SEEDS = 5
CASES = [
    ("shop", 1000, 20),
    ("shop", 100_000, 50),
    ("shop", 200_000, 200),
    ("paper", 100_000, 50),
    ("paper", 200_000, 200),
]


def main() -> None:
    warm_up()
    stderr = Console(stderr=True)
    lines = [
        "| instances | products | slots | proved optimal | worst gap | longest |",
        "| --- " * 6 + "|",
    ]
    for kind, count, slots in track(
        CASES, "Solving", console=stderr, disable=not stderr.is_terminal
    ):
        gaps, seconds = [], []
        for seed in range(SEEDS):
            request = _request(kind, count, slots, seed)
            started = time.monotonic()
            gaps.append(solve(request).gap)
            seconds.append(time.monotonic() - started)
        lines.append(
            f"| {kind} | {count:,} | {slots} | {gaps.count(0)} of {SEEDS} "
            f"| {max(gaps):.5%} | {max(seconds):.2f} s |"
        )
    print("\n".join(lines))


def _request(kind: str, count: int, slots: int, seed: int) -> SolveRequest:
    rng = np.random.default_rng(seed)
    if kind == "paper":
        prices, chances = -np.sort(-rng.uniform(0, 10, count)), np.sort(rng.uniform(0, 0.5, count))
    else:  # heavy-tailed prices with many ties, and about 0.002 sales a view, fewer if dear
        prices = np.ceil(2 * rng.lognormal(1, 1.2, count)) / 2
        chances = np.minimum(0.006 / prices * rng.lognormal(0, 0.7, count), 1)
    products = [
        SolveProduct(id=str(j), price=price, purchase_probability=chance)
        for j, (price, chance) in enumerate(zip(prices.tolist(), chances.tolist(), strict=True))
    ]
    uniform_spans = Attention(probabilities=[1 / slots] * slots)
    return SolveRequest(products=products, attention=uniform_spans)


if __name__ == "__main__":
    main()
