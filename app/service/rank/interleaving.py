"""Mixes shelfrank's sort with the shop's own in one list, and says which of them put what there.

In each round, both sorts name their best product that the list still lacks. If they name the same
one, it takes the next place and counts for neither. Otherwise the two form a pair, and take the
next two places. A coin says which sort leads the first pair, and from then on they take turns.

The pairs do not depend on the coin. So each product of a pair is as often first as second, and a
shopper who goes by position alone favours neither sort. This is team-draft interleaving (Radlinski,
Kurup and Joachims 2008) with competitive pairs (Zhang and others 2022).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.arrays import Ints
from app.store.totals import Team


class Draft(NamedTuple):
    shown: list[int]
    pairs: list[tuple[int, int]]  # shelfrank's product and the shop's; the last may be cut in two

    def teams_of(self, shown: Ints) -> str:
        """A `Team` for each position of the list, to which pins may have been added."""
        teams = {learned: Team.LEARNED for learned, _ in self.pairs}
        teams |= {own: Team.OWN for _, own in self.pairs}
        return "".join([teams.get(product, Team.NEITHER) for product in shown.tolist()])


def draft(learned: Sequence[int], own: Sequence[int], length: int, learned_leads: bool) -> Draft:
    """The first `length` places of the mix. Each sort needs to give only as many."""
    taken: dict[int, None] = {}  # a set that keeps its order
    pairs: list[tuple[int, int]] = []
    ours, theirs = ((each for each in sort if each not in taken) for sort in (learned, own))
    while len(taken) < length:
        named = [each for each in (next(ours, None), next(theirs, None)) if each is not None]
        if not named:
            break
        if named[0] != named[-1]:
            pairs.append((named[0], named[1]))
            if not learned_leads:
                named.reverse()
            learned_leads = not learned_leads
        taken.update(dict.fromkeys(named))
    return Draft(list(taken)[:length], pairs)


def teams_in_view(pairs: Ints, shown: Ints, is_first_page: bool) -> str:
    """A `Team` for each product that a page showed of a mixed order, whose `pairs` are rows.

    A filter, or a product that has sold out since, can part a pair. The one that is left had no
    rival, and so counts for neither sort. The edge of an otherwise whole page parts a pair fairly.
    """
    places = {product: place for place, product in enumerate(pairs.ravel().tolist())}
    drafted = [(at, places[each]) for at, each in enumerate(shown.tolist()) if each in places]
    pair_numbers = [place // 2 for _, place in drafted]
    neighbours = [None, *pair_numbers, None]
    parted = {
        k for k, pair in enumerate(pair_numbers) if pair not in (neighbours[k], neighbours[k + 2])
    }
    edges = {len(drafted) - 1} if is_first_page else {0, len(drafted) - 1}
    if parted <= edges and (np.diff(pair_numbers) <= 1).all():
        parted = set()
    teams = [Team.NEITHER] * len(shown)
    for k, (at, place) in enumerate(drafted):
        if k not in parted:
            teams[at] = Team.OWN if place % 2 else Team.LEARNED
    return "".join(teams)
