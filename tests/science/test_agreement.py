import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from analysis import InputError, bland_altman, match_events, regression
from analysis.agreement.paired import errors

# Peak flow by two meters: Bland and Altman, Lancet 1986.
LARGE = [494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427]
MINI = [512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451]


def test_bland_altman_matches_the_worked_example():
    limits = bland_altman(MINI, LARGE)
    assert limits.bias == pytest.approx(-2.1, abs=0.05)
    assert (limits.upper - limits.bias) / 1.96 == pytest.approx(38.8, abs=0.05)
    assert limits.bias_margin == pytest.approx(19.9, abs=0.1)
    assert regression(LARGE, MINI).r == pytest.approx(0.94, abs=0.005)


def test_dependent_pairs_widen_or_withhold_the_margins():
    assert bland_altman(MINI, LARGE, independent=4).bias_margin == pytest.approx(61.7, abs=0.1)
    assert bland_altman(MINI, LARGE, independent=2).bias_margin is None


def test_regression_and_errors_on_known_values():
    fit = regression([1, 2, 3, np.nan], [3, 5, 7, 9])
    assert (fit.slope, fit.intercept, fit.r) == pytest.approx((2, 1, 1))
    assert regression([2, 2, 2], [1, 2, 3]) is None
    found = errors([10, 10, 10, 10], [11, 9, 11, 9])
    assert (found.rmse, found.nrmse_percent) == pytest.approx((1, 10))


def test_too_few_pairs_are_explained():
    with pytest.raises(InputError, match="3 whole pairs or more; got 2"):
        bland_altman([1, 2, np.nan], [1, 2, 3])


def test_matching_is_one_to_one_and_takes_the_nearer():
    matches = match_events([1.0, 2.0], [0.95, 1.01, 5.0], tolerance_s=0.1)
    assert (list(matches.estimate_s), list(matches.missed_s)) == ([1.01], [2.0])
    assert list(matches.extra_s) == [0.95, 5.0]
    assert match_events([], [], tolerance_s=0.1).accuracy == 1


@given(*[st.lists(st.integers(0, 60), min_size=1, max_size=15)] * 2)
def test_matching_pairs_as_many_as_can_be(reference, estimate):
    near = csr_array(np.abs(np.subtract.outer(reference, estimate)) <= 3)
    most = (maximum_bipartite_matching(near) >= 0).sum()
    assert len(match_events(reference, estimate, tolerance_s=3).reference_s) == most
