"""Looks with nearly equal information, against adaptive quadrature and a random walk's known law."""

from math import comb

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

from nph2ph_core.planning.spending import alpha_spent, crossings, efficacy_bounds

THREE = [(150, 151, 300), (150, 299, 300), (298, 299, 300), (99_998, 99_999, 100_000), (1, 2, 3)]


def first_above_at_the_third(low, high, information):
    """Given the second z, the first and the third are independent, which leaves one integral."""
    before, after = np.sqrt(np.divide(information[:2], information[1:]))
    sd_before, sd_after = np.sqrt(1 - before**2), np.sqrt(1 - after**2)

    def density(z):
        passed = ndtr((high[0] - before * z) / sd_before) - ndtr((low[0] - before * z) / sd_before)
        wins = ndtr((after * z - high[2]) / sd_after)
        return passed * wins * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    start = max(low[1], -9)
    steep = np.add.outer([low[0], high[0], high[2]], [-0.1, -0.02, 0, 0.02, 0.1]).ravel()
    points = steep[(steep > start) & (steep < high[1])]
    return quad(density, start, high[1], points=points, epsabs=1e-13, limit=300)[0]


@pytest.mark.parametrize("information", THREE)
@pytest.mark.parametrize("spending", ["obrien-fleming", "pocock"])
def test_the_last_bound_spends_what_is_left(information, spending):
    spent = alpha_spent(spending, 0.025, np.divide(information, information[-1]))
    bounds = efficacy_bounds(spent, np.array(information))
    crossed = first_above_at_the_third([-np.inf] * 3, bounds, information)
    assert crossed == pytest.approx(spent[2] - spent[1], rel=1e-3)


@pytest.mark.parametrize("information", THREE)
def test_chances_between_two_bounds_for_many_effects_at_once(information):
    shifts = np.linspace(0, 4, 7)[:, None]
    low, high = np.array([0.3, 0.2, -np.inf]) - shifts, np.array([2.2, 2.21, 2.0]) - shifts
    above, _, _ = crossings(low, high, np.array(information))
    expected = [
        first_above_at_the_third(*pair, information) for pair in zip(low, high, strict=True)
    ]
    assert above[:, 2] == pytest.approx(expected, abs=1e-6)


def test_ten_equal_steps_stay_below_zero_as_sparre_andersen_found():
    above, _, _ = crossings(np.full(10, -np.inf), np.zeros(10), np.arange(1.0, 11))
    staying = [comb(2 * n, n) / 4**n for n in range(1, 11)]
    assert 1 - above.cumsum() == pytest.approx(staying, abs=1e-6)


def test_looks_with_the_same_information_are_one_look():
    bounds = efficacy_bounds(np.array([0.01, 0.02, 0.025]), np.ones(3))
    assert ndtr(-bounds) == pytest.approx([0.01, 0.02, 0.025], abs=1e-6)
