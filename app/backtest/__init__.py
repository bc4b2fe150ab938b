"""Replays the last weeks of a shop's own files, to see what shelfrank's lists would have earned.

At the start of each week the learner gets all that came before, and puts the products in order. So
do some sorts that any shop has. A list then earns what shoppers really took from it that week,
weighted by the attention at each position.

    order_lines, logged_visits    the files, in terms of the catalog
    baskets                       order lines that came without order ids
    weeks                         which weeks can be replayed
    shelf, sorts, pages           the learner, the sorts beside it, and the lists that they order
    order_replay, visit_replay    the two replays, which fill in `scores`
    intervals, result, wording    from scores to figures, and from figures to sentences
    run                           all of that in one call
    background, child             the same for the dashboard, in a process of its own
"""
