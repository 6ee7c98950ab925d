import math

import numpy as np
import pytest

from cvarctp_ros.model.beliefs.logistic import Bound, LogisticCurves, ranges_between
from cvarctp_ros.model.beliefs.sampling import NoSample, Stream, kept_draws

BOUNDS = (Bound(5, most=0.1), Bound(25, least=0.9))
CURVES = LogisticCurves((0.1, 2), (0, 30), BOUNDS)


def test_chances_are_the_logistic_function_of_the_drawn_parameters():
    values = [3, 12, 40]
    expected = [
        [1 / (1 + math.exp(-a * (x - b))) for x in values] for a, b in CURVES.parameters(50, 7)
    ]
    assert CURVES.probabilities(np.c_[values], 50, 7) == pytest.approx(
        np.array(expected), abs=1.01e-6
    )


def test_every_curve_keeps_the_bounds_and_none_is_ever_certain():
    probabilities = CURVES.probabilities(np.c_[[-1e9, 5, 25, 1e9]], 1000, 0)
    assert 0 < probabilities[:, :2].min() < 0.09 < probabilities[:, :2].max() <= 0.1
    assert 0.9 <= probabilities[:, 2:].min() < 0.91 < probabilities.max() < 1


def test_the_mean_chance_is_the_integral_over_the_allowed_parameters():
    a, b = np.meshgrid(np.linspace(0.1, 2, 500), np.linspace(0, 30, 500))
    allowed = (a * (b - 5) >= math.log(9)) & (a * (25 - b) >= math.log(9))
    expected = (1 / (1 + np.exp(-a * (12 - b))))[allowed].mean()
    assert CURVES.probabilities(np.c_[[12]], 40_000, 1).mean() == pytest.approx(expected, abs=0.005)


def test_a_feature_that_makes_ground_safer_gives_falling_curves():
    curves = LogisticCurves(*ranges_between(25, 5, 0.1), (Bound(25, most=0.1), Bound(5, least=0.9)))
    assert (curves.parameters(200, 0)[:, 0] < 0).all()


def test_the_seed_decides_and_more_curves_leave_the_first_alone():
    assert (CURVES.parameters(5000, 3)[:10] == CURVES.parameters(10, 3)).all()
    assert (CURVES.parameters(10, 4) != CURVES.parameters(10, 3)).all()


def test_the_stream_is_normal():
    draws = Stream(0).normal(50_000, 2)
    assert np.cov(draws.T) == pytest.approx(np.eye(2), abs=0.02)
    assert (draws < -1.6449).mean() == pytest.approx(0.05, abs=0.003)


def test_the_bound_that_cannot_be_met_is_named():
    curves = LogisticCurves((0.1, 2), (26, 30), BOUNDS)
    with pytest.raises(
        NoSample, match=r"hardest is a probability from 0\.9 to 1 at 25, which 0 meet"
    ):
        curves.parameters(1000, 0)


@pytest.mark.parametrize("count", [1, 1000, 100_000])
def test_hopeless_constraints_use_few_draws(count):
    drawn = []

    def draw(rows):
        drawn.append(rows)
        return np.zeros((rows, 1))

    with pytest.raises(NoSample):
        kept_draws(count, draw, lambda rows: rows > 0, ["above 0"], "")
    assert sum(drawn) < 100_000
