"""What looks wrong in a shelf's data, and how to mend it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.clock import DAY_MS
from app.service.reports.lifts import OrderTotals
from app.service.reports.spending import lots_by_bucket
from app.service.shelf.registry import LiveShelf, Shelf
from app.service.visits.visitors import BUCKETS, Split
from app.store.totals import Arm, Buckets, Totals

_FEW, _SOME, _MANY, _PLENTY = 10, 20, 100, 1000
_DOMINANT_SHARE = 0.05
_LONGEST_TITLE = 100
_SURELY_UNEVEN = 4  # standard errors
_SURELY_MISSED = 7  # orders; a Poisson count with this mean is 0 once in a thousand times


class Finding(NamedTuple):
    """One warning, as the API words it and as the dashboard does, if it shows it."""

    for_developer: str
    for_merchant: str | None


def about_feedback(recent: Totals, unmatched: int) -> Iterator[Finding]:
    if recent.rankings >= _FEW / 2 and recent.unknown_candidates > recent.rankings / 2:
        yield Finding(
            "Most candidates are unknown to the shelf, or most products in its impressions, so "
            "there is little or nothing to rank and to learn. The page must send the catalog's ids "
            "or aliases: import the catalog again, and check for translated handles. Each rank "
            "answer's `ignored` lists the unknown ones.",
            "Your pages show many products that are missing here, so little can be sorted or "
            "learned. Upload your catalog again. If that does not help, ask your developer whether "
            "the pages name products as the catalog does.",
        )
    if recent.rankings and not recent.answered:
        yield Finding(
            "No feedback arrives, so nothing is learned. Add the tracker to the page, "
            "and report purchases.",
            "Lists are shown, but nothing arrives about what shoppers do with them, so nothing is "
            "learned. Set up says what to check.",
        )
    elif recent.rankings >= _SOME and recent.answered < recent.rankings / 2:
        yield Finding(
            f"Only {recent.answered / recent.rankings:.0%} of recent rankings got feedback, and "
            "the rest teach nothing. Check that the tracker is on every page, and that bots are "
            "not ranked for.",
            f"For only {recent.answered / recent.rankings:.0%} of recent lists is it known what "
            "the shopper did. A cookie banner or robots can explain that. If they do not, ask your "
            "developer whether shelfrank's script is on every page.",
        )
    if recent.answered >= _FEW and recent.buyers >= 0.95 * recent.answered:
        yield Finding(
            "Only purchases are reported, so products look better than they are. "
            "Report how far the other visitors looked too, for example with the tracker.",
            "Only visits that end in a purchase arrive, so products look better than they are. Ask "
            "your developer to add the code from Set up to your pages.",
        )
    if recent.answered >= 2 * _PLENTY and not recent.buyers:
        yield Finding(
            "Visits are reported, but no purchase has been. Check the order webhook.",
            "Many shoppers have seen your lists, but no purchase from them has arrived. Check "
            "under Set up that new orders come in.",
        )
    if recent.rankings >= _FEW and recent.unknown > recent.rankings / 2:
        yield Finding(
            "Most customer values are unknown, so the order is hardly personal. Compare what rank "
            "is sent with the shelf's customer_features; each answer's `ignored` lists the "
            "mismatches.",
            "Your pages describe shoppers in ways that are not listed under Kinds of customer, in "
            "Set up, so the order is hardly personal. Ask your developer to make the two agree.",
        )
    if unmatched:
        yield Finding(
            f"Feedback arrived for {unmatched:,} rankings that were never stored, after a crash or "
            "a database outage. It is kept, but counts neither as revenue nor in the model.",
            f"What shoppers did on {unmatched:,} of your lists could not be counted, because the "
            "service was interrupted. There is nothing to do.",
        )


def about_signals(shelf: Shelf, recent: Totals, has_orders: bool) -> Iterator[Finding]:
    # Depths and purchases alone are a working setup, which can wait longer for advice.
    works_plainly = recent.buyers and not recent.clicks and not has_orders
    if recent.answered < (_PLENTY if works_plainly else _MANY):
        return
    if not recent.clicks and (has_orders or shelf.settings.learner.kind == "lift"):
        yield Finding(
            "No clicks are reported, so learning is slow and orders cannot be traced to the list. "
            "Use today's tracker on the list's links, or send `clicked` with feedback.",
            "No clicks arrive, so learning is slow and orders cannot be traced to a list. Set up "
            "says what to check.",
        )
    if not has_orders:
        yield Finding(
            "No orders have arrived, so the store-wide lift cannot be measured. Connect the "
            "shop's order webhook, or send its orders to POST /v1/orders.",
            "No orders have arrived, so the effect on your whole shop cannot be measured. Set up "
            "says what to check.",
        )


def about_forged_clicks(live: LiveShelf) -> Iterator[Finding]:
    clicks = live.snapshot.product_rates().suspect_clicks
    suspects = np.flatnonzero(clicks >= _SOME)
    if not len(suspects):
        return
    worst = live.shelf.catalog.products[int(clicks.argmax())]
    others = len(suspects) - 1
    warning = (
        f"“{(worst.title or worst.id)[:_LONGEST_TITLE]}” has had far more clicks lately than its "
        f"carts and sales explain, and about {clicks.max():,.0f} of them were left out of the "
        "ranking. "
        + (f"The same goes for {others:,} more of your products. " if others else "")
        + "They may come from a robot, or from someone who wants it moved up. If they are your "
        "own tests, there is nothing to do. Otherwise, check that it can be bought."
    )
    yield Finding(warning, warning)


def about_orders(
    recent: OrderTotals, latest_times: Sequence[int], ranked_at: int
) -> Iterator[Finding]:
    """`latest_times` are those of the last few orders, and `ranked_at` of the last ranking."""
    if recent.orders >= _FEW and recent.without_visitor > recent.orders / 2:
        yield Finding(
            f"{recent.without_visitor / recent.orders:.0%} of recent orders came without a "
            "visitor, so they find no click and are left out of the store-wide lift. Send the "
            "`visitor` that rank gets with each order, or as `_shelfrank_visitor` on a platform.",
            f"{recent.without_visitor / recent.orders:.0%} of recent orders could not be traced to "
            "a visit, so they teach less. Shoppers who decline cookies explain some. Ask your "
            "developer to look into the rest.",
        )
    if latest_times:
        silent_days = (ranked_at - max(latest_times)) / DAY_MS
        busy_days = max((max(latest_times) - min(latest_times)) / DAY_MS, 1)
        if silent_days > 1 and silent_days * len(latest_times) / busy_days >= _SURELY_MISSED:
            yield Finding(
                f"The order feed has gone quiet: no order for {silent_days * 24:,.0f} hours, "
                "though visitors still come. Check that the webhook is active, and load the missed "
                "orders with `shelfrank orders`.",
                f"No order has arrived for {silent_days * 24:,.0f} hours, though shoppers still "
                "come. If your shop has had orders, check its connection under Set up, and upload "
                "the missed ones there.",
            )


def about_arms(recent: Buckets, bulk_share: float) -> Iterator[Finding]:
    cells = ((recent.arm == Arm.HOLDOUT) * BUCKETS + recent.bucket).astype(np.int64)
    settings = np.array([recent.holdout, recent.interleaved], np.int64).T
    for split in map(Split._make, np.unique(settings, axis=0).tolist()):
        if split.holdout >= split.compared:  # nobody is in the learned arm
            continue
        counted = recent.rankings * (settings == split).all(axis=1)
        rankings = np.bincount(cells, counted, 2 * BUCKETS).reshape(2, BUCKETS)
        lots, sizes = lots_by_bucket(split), rankings.sum(axis=1)
        beyond = rankings - lots * (sizes / lots.sum(axis=1))[:, None]
        if (heavy := beyond.max(axis=1) > np.maximum(_DOMINANT_SHARE * sizes, _MANY)).any():
            yield Finding(
                f"One visitor dominates an arm, with about {beyond[heavy].max():,.0f} recent "
                "rankings: a crawler, a reloading page or a shared id. The lifts withstand it, "
                "but `arms` does not. Do not rank for bots, and give each person her own "
                "`visitor`.",
                f"One visitor, probably a robot, has opened about {beyond[heavy].max():,.0f} lists "
                "lately. The verdict allows for that, but the count of lists shown does not.",
            )
        shares = lots.sum(axis=1) / split.compared
        variances = np.maximum(np.square(beyond).sum(axis=1), shares * sizes.sum())
        gap = abs(np.diff(sizes / shares)[0])
        if sizes.sum() >= _MANY and gap > _SURELY_UNEVEN * np.sqrt(variances @ shares**-2):
            yield Finding(
                f"The arms are uneven: the holdout got {sizes[1] / sizes.sum():.1%} of recent "
                f"rankings, and is set to {shares[1]:.1%} of visitors. The lifts go by the "
                "setting. Check that pages treat both arms alike, and that no cache or reload "
                "repeats one of them.",
                f"Visitors who keep your own order saw {sizes[1] / sizes.sum():.1%} of recent "
                f"lists, and should have seen {shares[1]:.1%}. Ask your developer whether a cache "
                "repeats some lists.",
            )
    if bulk_share > _DOMINANT_SHARE:
        yield Finding(
            f"One visitor or bulk order dominates an arm, with {min(bulk_share, 1):.0%} of its "
            "revenue. The lifts count it as an ordinary buyer, and the totals in full. If it is "
            "a test or a mistake, cancel the order.",
            f"One buyer accounts for {min(bulk_share, 1):.0%} of the revenue in one of the two "
            "groups that are compared. The verdict counts her as an ordinary buyer. If it is a "
            "test or a mistake, cancel the order.",
        )


def about_costs(shelf: Shelf) -> Iterator[Finding]:
    """For a shelf that ranks by profit, how many products have no cost."""
    costs = shelf.catalog.costs
    missing = int(np.isnan(costs).sum())
    if shelf.settings.objective != "profit" or not missing:
        return
    if missing == len(costs):
        yield Finding(
            f"The objective is profit, but none of the {missing:,} products has a cost, so they "
            "are ranked by revenue. Send each product's cost.",
            "You rank for profit, but no product has a cost, so they are ranked for revenue. Enter "
            "the costs in your shop, or in the catalog that you upload.",
        )
    else:
        yield Finding(
            f"{missing:,} of {len(costs):,} products {'has' if missing == 1 else 'have'} no cost, "
            "so the catalog's median margin stands in. Send each product's cost.",
            f"A cost is missing for {missing:,} of your {len(costs):,} products, so your usual "
            "margin stands in. Enter the costs in your shop, or in the catalog that you upload.",
        )


def why_no_lift(shelf: Shelf, has_compared: bool) -> str:
    if has_compared:
        return "Too little data yet to measure the lift: both arms need more purchases."
    if not shelf.settings.holdout:
        return (
            "Too little data yet to measure the lift: no visitor gets the shop's own order. "
            "Set the shelf's `holdout`, for example to 10% (0.1 in the API). It applies to lists "
            "that are ranked for each visit, and not to one order for everyone."
        )
    return (
        "Too little data yet to measure the lift: only rank requests with a `visitor` count, and "
        "one order for everyone has no holdout."
    )
