"""The way in: a learner for a shelf's settings."""

from dataclasses import dataclass, field

import numpy as np

from app.learning import lift, linear
from app.learning.linear_maps import ConcatenatedLearner, PerProductLearner
from app.learning.protocol import EncodedProducts, Learner, ModelSpec, Visits


def learner_for(spec: ModelSpec) -> Learner:
    if spec.kind == "lift":
        return lift.LiftLearner(spec)
    match spec.feature_map:
        case "outer":
            return linear.OuterLearner(spec)
        case "concatenated":
            return ConcatenatedLearner(spec)
        case "per_product":
            return PerProductLearner(spec)


def resolved_defaults(spec: ModelSpec) -> tuple[float | None, float]:
    """The exploration and regularization in effect. None is RankUCB's radius, which grows."""
    if spec.kind == "linear":
        return spec.exploration, spec.regularization or linear.REGULARIZATION
    exploration = lift.EXPLORATION if spec.exploration is None else spec.exploration
    return exploration, spec.regularization or lift.REGULARIZATION


def warm_up() -> None:
    """Compile or load every kernel, by taking each learner through one visit."""
    for spec in (ModelSpec("lift", 2, 1), ModelSpec("linear", 2, 1)):
        learner, catalog = learner_for(spec), [_Sample()]
        state, _ = learner.adapt(None, catalog, 1)
        one, first = np.ones(1), np.zeros(1, dtype=np.int64)
        products = EncodedProducts(first, one, one, one, learner.encode(state, catalog))
        snapshot = learner.snapshot(state, products)
        context, _ = snapshot.read_customer([1.0])
        served = snapshot.rank(context, np.ones(1, dtype=np.bool_), spec.slots)
        snapshot.assess(context, served.shown)
        snapshot.exploration_share()
        ranking = context[None], served.shown[None], served.trace[None]
        learner.fold(state, Visits(products, *ranking, first + 1, first + 1, one > 0, one))


@dataclass(frozen=True)
class _Sample:
    id: str = "sample"
    price: float = 1.0
    title: str | None = None
    attributes: dict[str, str] = field(default_factory=dict)
    features: None = None
