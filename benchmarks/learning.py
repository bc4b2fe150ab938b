"""What the learners earn in shops of many kinds: `python -m benchmarks.learning [WORLD ...]`.

With world files it plays those instead of its own shops.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Annotated

import typer
from threadpoolctl import threadpool_limits

from app.simulation.baselines import BestsellersFirst
from app.simulation.driver import play
from app.simulation.experiment import Experiment, open_world, summarise
from app.simulation.generated import generate_world
from app.simulation.world import World

FIRST_VISITS, HISTORY = 10_000, 50_000

# Each seed draws another shop of its kind.
SHOPS: dict[str, Callable[[int], World]] = {
    "500 products, 0.002 sales a view": generate_world,
    "0.0005 sales a view": partial(generate_world, rate=0.0005),
    "0.02 sales a view": partial(generate_world, rate=0.02),
    "0.2 sales a view": partial(generate_world, rate=0.2),
    "100 products": partial(generate_world, products=100),
    "3,000 products": partial(generate_world, products=3000),
    "no personal taste": partial(generate_world, taste=0),
    "tastes that attributes miss": partial(generate_world, taste=0.3, quirk=0.7),
    "wide prices that deter nobody": partial(generate_world, price_spread=1.2, elasticity=0),
}


def main(
    worlds: Annotated[list[str] | None, typer.Argument()] = None,
    visits: int = 100_000,
    seeds: int = 8,
) -> None:
    shops = {name: open_world(name) for name in worlds} if worlds else SHOPS
    print(f"Share of the optimum over {visits:,} visits, mean of {seeds} seeds\n")
    print(
        "| Shop | `lift` | Its last tenth | `linear`, ρ = 1 | Bestsellers first "
        f"| `lift`, first {FIRST_VISITS:,} | The same after history |"
    )
    print("|---" * 7 + "|")
    with threadpool_limits(1):
        for name, world_at in shops.items():
            cells = _measure(Experiment(world_at, visits, seeds))
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


def _measure(experiment: Experiment) -> list[str]:
    first = min(FIRST_VISITS, experiment.visits)
    runs = experiment.run()
    lift = summarise(runs)
    error = (lift["share_sd"] or 0) / experiment.seeds**0.5
    bestsellers = []
    for seed in range(experiment.seeds):
        world = experiment.world_at(seed)
        bestsellers.append(play(world, BestsellersFirst(world), first, seed).share)
    shares = [
        lift["share_last_tenth"],
        summarise(replace(experiment, learner="linear", exploration=1.0).run())["share"],
        fmean(bestsellers),
        fmean(run.share_between(0, first) for run in runs),
        summarise(replace(experiment, visits=first, history=HISTORY).run())["share"],
    ]
    return [f"{lift['share']:.3f} ± {error:.3f}", *(f"{share:.3f}" for share in shares)]


if __name__ == "__main__":
    typer.run(main)
