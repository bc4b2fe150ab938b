import math

import numpy as np

from app.ranking.local_search import improve
from tests.ranking import reference


def neighbours(ranking, count):
    for dropped in ranking:
        rest = [j for j in ranking if j != dropped]
        for j in set(range(count)) - set(rest):
            yield from ([*rest[:k], j, *rest[k:]] for k in range(len(ranking)))


def test_ends_where_no_move_helps_which_is_mostly_the_optimum():
    rng, optimal = np.random.default_rng(1), []
    for instance in reference.small_instances(1, 300):
        problem, count = instance.problem(), len(instance.prices)
        start = rng.permutation(count)[: problem.slots]

        ranking = problem.source[improve(problem, start, math.inf)].tolist()

        ceiling = instance.revenue(ranking) * (1 + 1e-11)
        assert len(set(ranking)) == problem.slots
        assert instance.revenue(problem.source[start]) <= ceiling
        assert max(map(instance.revenue, neighbours(ranking, count))) <= ceiling
        optimal.append(instance.optimum() <= ceiling)
    assert np.mean(optimal) > 0.9


def test_stops_at_the_deadline():
    [instance] = reference.paper_instances(1, 1, 50, np.ones(5))
    assert improve(instance.problem(), np.arange(5), -math.inf).tolist() == [0, 1, 2, 3, 4]
