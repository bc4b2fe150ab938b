"""A shelf's first page: the verdict, the figures, the products and a preview."""

from datetime import date, timedelta

from fastapi import APIRouter, Response

from app.clock import now
from app.service.reports.answer import Report
from app.service.shelf.registry import LiveShelf
from app.web.dashboard import evidence, figures
from app.web.dashboard.frame import Dashboard, DashboardRoute, OpenDashboard, dashboard_page
from app.web.dashboard.preview import preview_ranking
from app.web.dashboard.product_table import product_table
from app.web.dashboard.refusal import in_plain_words
from app.web.dashboard.setup import new_shelf_form
from app.web.dashboard.side_by_side import side_by_side
from app.web.dashboard.verdict import verdict_of

router = APIRouter(route_class=DashboardRoute)

_FEW_PURCHASES = 30
_SPANS = {"7": 7, "30": 30, "90": 90}
_KEEPS_FAILING = (
    "Some of the service's work keeps failing, so these figures may be behind. Nothing is lost "
    "meanwhile. Tell whoever runs the service: its log says why."
)
_OVERVIEW = dashboard_page("overview.html", ["live.js"])


@router.get("/dashboard")
def overview(dashboard: OpenDashboard) -> Response:
    if dashboard.name is None:
        return new_shelf_form(dashboard)
    service, name, query = dashboard.service, dashboard.shelf_name, dashboard.query
    # The verdict is safe to read daily only over all days, so a span leaves it alone.
    whole = service.report(name)
    report = service.report(name, first) if (first := _first_day(query.get("days"))) else whole
    live = service.shelves.get(name)
    model = live.snapshot.view()
    return dashboard.render(
        _OVERVIEW,
        shelf=live.shelf,
        verdict=verdict_of(whole, live.shelf.settings.holdout, live.shelf.settings.interleave),
        side_by_side=side_by_side(dashboard, live.shelf, whole),
        whole=whole,
        report=report,
        spans=_SPANS,
        evidence=evidence,
        model=model,
        sold_elsewhere=live.snapshot.product_rates().sold_elsewhere.sum(),
        exploring=_is_exploring(live),
        band_chart=figures.band_chart(whole.days),
        revenue_chart=figures.revenue_chart(report.days, dashboard.currency),
        lift_chart=figures.lift_chart(whole.days),
        attention_chart=figures.attention_chart(model),
        products=product_table(live, query),
        preview=preview_ranking(dashboard, live, whole.pages),
        is_demo=dashboard.is_demo,
        warnings=_warnings(dashboard, live, whole),
    )


def _warnings(dashboard: Dashboard, live: LiveShelf, report: Report) -> list[str]:
    service, shelf = dashboard.service, live.shelf
    failing = [_KEEPS_FAILING] if service.shelves.failures.tasks_of(shelf.name) else []
    if dashboard.is_demo:  # it has no connection to mend
        return failing
    about_shopify = map(in_plain_words, service.connector.warnings_for(shelf.id))
    return [*failing, *report.merchant_warnings, *about_shopify]


def _first_day(span: str | None) -> date | None:
    return now().date() - timedelta(days=_SPANS[span] - 1) if span in _SPANS else None


def _is_exploring(live: LiveShelf) -> bool:
    """A few early sales can push every estimate to its ceiling, where optimism adds nothing."""
    rates, past = live.snapshot.product_rates(), live.shelf.catalog.encoded.past_purchases
    sales = rates.purchases.sum() + rates.sold_elsewhere.sum() + past.sum()
    return bool(sales < _FEW_PURCHASES) or live.snapshot.exploration_share() > 0.5
