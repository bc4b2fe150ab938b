"""The report's fields."""

from datetime import date

from pydantic import BaseModel, Field

from app.service.reports.verdict import Verdict


class Figures(BaseModel):
    rankings: int
    answered: int
    clicks: int
    carts: int
    purchases: int
    revenue: float


class ArmFigures(BaseModel):
    """Only rankings that had a `visitor` while the shelf had a holdout."""

    learned: Figures
    holdout: Figures


class LiftInterval(BaseModel):
    """0.12 is 12% more than in the holdout."""

    estimate: float
    low: float
    high: float


class StoreFigures(BaseModel):
    """The whole shop's orders. Within a day, the two intervals cover all days up to it."""

    orders: int
    revenue: float
    without_visitor: int
    lift: LiftInterval | None = Field(description="A 95% interval, for a single look.")
    band: LiftInterval | None = Field(description="A wider one, which may be read every day.")


class Store(StoreFigures):
    verdict: Verdict
    days_to_go: int | None


class Interleaving(BaseModel):
    """Which sort sells more in mixed lists. It does not say how much more the shop earns."""

    rankings: int
    learned: float = Field(description="Revenue from the products that shelfrank's sort put there.")
    own: float = Field(description="The same for the shop's own sort.")
    estimate: float | None = Field(
        description="`learned` over `own`, less 1, with large spenders capped."
    )
    band: LiftInterval | None = Field(description="It may be read every day.")
    verdict: Verdict
    days_to_go: int | None


class Day(Figures):
    day: date
    arms: ArmFigures
    lift_so_far: float | None
    lift: LiftInterval | None = Field(description="Over all days up to this one.")
    store: StoreFigures


class Report(Figures):
    arms: ArmFigures
    days: list[Day]
    pages: dict[str, Figures] = Field(description="The busiest first.")
    lift: LiftInterval | None
    store: Store
    interleaving: Interleaving | None = Field(default=None, description="Null without mixed lists.")
    unmatched: int
    currency: str | None = Field(default=None, description="Of all amounts, where it is known.")
    warnings: list[str]
    merchant_warnings: list[str] = Field(default_factory=list, exclude=True)  # for the dashboard
    # For the wording of our own pages: on its last day with traffic, the shelf ranked no visit.
    impressions_alone: bool = Field(default=False, exclude=True)
    first_mixed_day: date | None = Field(default=None, exclude=True)
