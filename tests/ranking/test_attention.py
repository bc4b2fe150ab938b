import numpy as np
import pytest

from app.ranking import attention


def test_three_descriptions_of_one_curve():
    curve = pytest.approx([1, 0.5, 0.25])
    assert attention.from_span_probabilities(np.array([0.5, 0.25, 0.25])) == curve
    assert attention.from_hazard(np.array([0.5, 0.5])) == curve
    assert attention.geometric(0.5, 3) == curve


@pytest.mark.parametrize(
    ("survival", "rate"),
    [([1, 0.9, 0.81, 0.729], 0.9), ([1, 0, 0], 0), ([1, 0.9, 0.81000001], None), ([1, 1, 0], None)],
)
def test_only_a_truly_geometric_curve_has_a_rate(survival, rate):
    assert attention.geometric_rate(np.array(survival, float)) == rate


@pytest.mark.parametrize(
    ("hazard", "increasing"),
    [
        ([], True),
        ([0.1] * 199, True),
        ([0.99] * 199, True),
        ([0, 0.2, 1, 0], True),
        ([0.1, 0.0999], False),
        ([0.999] * 8 + [0.5], False),
    ],
)
def test_failure_rate(hazard, increasing):
    survival = attention.from_hazard(np.array(hazard))
    assert attention.has_increasing_failure_rate(survival) is increasing
