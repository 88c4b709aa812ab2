"""A smooth curve through the effect process. Its derivative is the shape b.

Coefficients are those of P_n(2u - 1), which are well conditioned on [0, 1].
"""

import numpy as np
import scipy
from numpy.polynomial import Legendre
from numpy.polynomial.legendre import legder, legroots, legval, legvander

from ..arrays import Array, from_zero
from ..risk_sets import RiskSets


def fit_curve(sets: RiskSets, process: Array, order: int, bound: float | None = None) -> Array:
    """Least squares over the points j/k, under |curve″| ≤ `bound` if that is given."""
    order = 1 if bound == 0 else order
    d = np.atleast_2d(sets.by_time(sets.d)).astype(np.intp)
    k = d.sum(axis=-1, keepdims=True)
    j = np.arange(k.max() + 1)
    used = j <= k  # resamples differ in k, so the shorter ones are padded
    steps = np.zeros((len(d), len(j) - 1))
    steps[used[:, 1:]] = np.repeat((np.diff(process) / np.maximum(d, 1)).ravel(), d.ravel())
    basis = legvander(2 * j / np.maximum(k, 1) - 1, order)
    basis *= used[..., None]
    gram = basis.mT @ basis
    gram[k[:, 0] < order] = np.eye(order + 1)  # too few points; callers discard these curves
    curves = np.linalg.solve(gram, basis.mT @ from_zero(steps)[..., None])[..., 0]
    if bound is not None and order > 1:
        curves = np.array([_bend_less(*pair, bound) for pair in zip(curves, gram, strict=True)])
    return curves.reshape(*process.shape[:-1], order + 1)


def _bend_less(curve: Array, gram: Array, bound: float) -> Array:
    """The nearest curve with |curve″| ≤ bound, by Lawson and Hanson's least-distance programming.

    The constraint starts on a grid. Each round adds the points where the last solution bends most.
    """
    second = legder(np.eye(len(curve)), 2, scl=2)
    whiten = np.linalg.inv(np.linalg.cholesky(gram / gram[0, 0]).T)
    points, bounded = np.linspace(-1, 1, 21), curve
    for _ in range(40):
        turns = legroots(legder(second @ bounded)).real
        points = np.append(points, np.clip(turns, -1, 1))
        bend = legvander(points, len(second) - 1) @ second
        if np.abs(bend @ bounded).max() <= bound * (1 + 1e-9):
            break
        rows = np.vstack([bend, -bend])
        system = np.vstack([-(rows @ whiten).T, rows @ curve - bound])
        target = np.eye(len(system))[-1]
        residual = system @ scipy.optimize.nnls(system, target, maxiter=50 * len(rows))[0] - target
        bounded = curve - whiten @ residual[:-1] / residual[-1]
    return bounded


def curve_values(curve: Array, u: Array) -> Array:
    return np.asarray(legval(2 * u - 1, curve))


def curve_shape(sets: RiskSets, curve: Array) -> Array:
    """The curve's derivative in the middle of each step, at u_g - d/(2k)."""
    derivative = np.moveaxis(legder(curve, scl=2, axis=-1), -1, 0)[..., None]
    shape = legval(sets.u[..., :-1] + sets.u[..., 1:] - 1, derivative, tensor=False)
    return np.where(np.abs(shape) < 1e-12, 0, shape)  # a flat process, but for rounding


def paper_coefficients(curve: Array) -> Array:
    """The same curve on P₀…P_m at u itself, as the paper prints it."""
    converted = Legendre(curve, domain=[0, 1]).convert(domain=[-1, 1]).coef
    return np.pad(converted, (0, len(curve) - len(converted)))
