"""The partial likelihood at every cut, with a free β in each piece, in linear time.

A piece's log likelihood is D1·β - Σ d·log(1 + e^(β + o)), with o = log(n1/n0). That summand is
smooth in o, so a polynomial through a few dozen Chebyshev nodes gives it to rounding error for every
β. A piece is then a weight at each node, and prefix sums give the weights of all pieces at once.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..arrays import Array, from_zero
from ..cox import solve_score
from ..risk_sets import RiskSets
from .changepoint import allowed_cuts

_BLOCK = 2048  # rows of the table at a time, to bound the memory


def likelihood_gain(sets: RiskSets) -> Array:
    """The largest log partial likelihood at each cut, less that of no effect.

    -inf where a cut isn't allowed. A piece with a monotone likelihood gives its supremum.
    """
    allowed = allowed_cuts(sets)
    gain = np.full(len(allowed), -np.inf)
    cuts = np.flatnonzero(allowed)
    if not len(cuts):
        return gain
    last_early = sets.times[cuts - 1]
    sets = sets.rows(sets.d > 0)
    ends = np.searchsorted(sets.time, last_early, side="right")  # rows in each early piece
    odds = sets.log_odds
    middle, half = (odds.max() + odds.min()) / 2, max(float(np.ptp(odds)) / 2, 0.01)
    # The summand's nearest singularity is π from the real line, which sets the rate of convergence.
    degree = int(32 / np.arcsinh(np.pi / half)) + 1
    points = chebpts1(degree + 1)
    to_weights = np.linalg.inv(chebvander(points, degree))
    nodes = middle + half * points

    def moments(rows: slice) -> Array:
        return np.asarray(chebvander((odds[rows] - middle) / half, degree) * sets.d[rows, None])

    blocks = [slice(first, first + _BLOCK) for first in range(0, len(odds), _BLOCK)]
    before = from_zero(np.array([moments(rows).sum(axis=0) for rows in blocks]).T).T
    # Treated events, control events, and the supremum when the treated or the controls have none.
    sums = from_zero(
        np.array([sets.d1, sets.d - sets.d1, *(sets.d * np.logaddexp(0, [odds, -odds]))])
    )
    for index, rows in enumerate(blocks):
        here = slice(*np.searchsorted(ends, [rows.start, rows.stop], side="right"))
        early = before[index] + np.cumsum(moments(rows), axis=0)[ends[here] - rows.start - 1]
        weights = np.array([early, before[-1] - early]) @ to_weights
        early_sums = sums[:, ends[here]]
        piece_sums = np.stack([early_sums, sums[:, -1:] - early_sums], axis=1)
        gain[cuts[here]] = _piece_gain(nodes, weights, piece_sums).sum(axis=0)
    return gain


def _piece_gain(nodes: Array, weights: Array, sums: Array) -> Array:
    treated, control, without_treated, without_control = sums
    finite = (treated > 0) & (control > 0)
    beta = solve_score(nodes, weights * finite[..., None], np.ones(1), treated * finite)
    fitted = np.vecdot(weights, np.log1p(np.exp(beta[..., None]) * np.exp(nodes)))
    supremum = np.where(treated > 0, without_control, without_treated)
    return np.asarray(np.where(finite, treated * beta - fitted + without_treated, supremum))
