"""One β for the arm, and a γ for each period.

No risk set spans two periods, so each adds its own block to the information. The whole design,
mostly zeros, would take several times the memory.
"""

import numpy as np

from ..arrays import Array
from ..trial import Trial
from .multivariable import WIDEST_SPAN, Likelihood, Point, independent, limits_of, maximum


def varying_fit(trial: Trial, period: Array) -> tuple[float, Array] | None:
    """β and each row's γ'x, by Breslow's ties. None where the events are too few for the terms."""
    assert trial.covariates
    values, count = trial.covariates.values, trial.covariates.values.shape[1]
    periods, spread = np.unique(period), trial.arm.std()
    size, arm = 1 + count * len(periods), (trial.arm - trial.arm.mean()) / spread
    blocks, span = [], np.full(size, np.ptp(arm))
    for index, rows in enumerate(np.flatnonzero(period == each) for each in periods):
        # Centred within the period, which changes no fit, so that γ'x spans no more than it must.
        x = values[rows] - values[rows].mean(axis=0)
        x /= np.where(np.ptp(x, axis=0) > 0, np.sqrt((x**2).sum(axis=0) / len(arm)), np.inf)
        terms = np.append(0, 1 + index * count + np.arange(count))
        span[terms[1:]] = np.ptp(x, axis=0)
        own = Likelihood(trial.subset(rows), efron=False) if trial.event[rows].any() else None
        blocks.append((rows, terms, np.column_stack([arm[rows], x]), own))

    def at(beta: Array) -> Point:
        likelihood, score, information = 0.0, np.zeros(size), np.zeros((size, size))
        for _, terms, x, own in blocks:
            if own:
                point = own.at(x, beta[terms])
                likelihood += point.likelihood
                score[terms] += point.score
                information[np.ix_(terms, terms)] += point.information
        return Point(likelihood, score, information)

    def predictor(beta: Array) -> Array:
        whole = np.empty(len(arm))
        for rows, terms, x, _ in blocks:
            whole[rows] = x @ beta[terms]
        return whole

    start = at(np.zeros(size))
    kept = independent(start.information, int(trial.event.sum()))
    to_all = np.eye(size)[:, kept]
    beta, point, ran_off = maximum(
        lambda beta: at(to_all @ beta).of(kept), lambda b: predictor(to_all @ b), start.of(kept)
    )
    if ran_off or not kept[0] or limits_of(point, span[kept])[1][0]:
        return None
    risk = predictor(to_all[:, 1:] @ beta[1:])
    return None if np.ptp(risk) > WIDEST_SPAN else (float(beta[0] / spread), risk)
