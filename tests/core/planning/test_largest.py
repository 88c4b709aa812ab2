import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from nph2ph_core.planning.largest import Largest


def tail(limit, rho):
    """Given their common part, four equally correlated normals are independent."""

    def none_above(common):
        return norm.pdf(common) * norm.cdf((limit - rho**0.5 * common) / (1 - rho) ** 0.5) ** 4

    return 1 - quad(none_above, -10, 10)[0]


@pytest.mark.parametrize("rho", [0.75, 0.9, 0.99])
@pytest.mark.parametrize("alpha", [0.1, 0.025, 0.001])
def test_the_critical_value_has_its_level(rho, alpha):
    largest = Largest(rho + (1 - rho) * np.eye(4))
    assert tail(largest.critical_value(alpha), rho) == pytest.approx(alpha, rel=0.015)


def test_four_copies_of_one_test_are_that_test():
    assert Largest(np.ones((4, 4))).critical_value(0.025) == pytest.approx(1.959964, abs=1e-4)
