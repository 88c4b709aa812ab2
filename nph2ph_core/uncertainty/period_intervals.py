"""Intervals for the periods that are printed, which allow for the search that chose them.

A resample cuts elsewhere, so its estimate is compared with the trial's own for the resample's
period: t* = (β*(τ*) - β(τ*))/se*(τ*). The same goes for the log ratio of two periods.
"""

import numpy as np
from scipy.special import expit, ndtri

from ..arrays import Array
from ..cox import Z95, efron_terms, solve_score
from ..risk_sets import RiskSets
from ..transform.changepoint import piece_of_time
from ..transform.models import Model
from ..transform.periods import Periods, compared_periods
from .heaps import Unheaped

# Resamples take the trial's own change as real, so they understate what a search makes of noise.
# The point of t* therefore depends on the ratio's |z|. docs/calibration.md has the coverage.
_FAINT_TO_SHARP = (3, 4)
_LEVELS = (0.99, 0.975)


def steadied_effects(sets: RiskSets, piece: Array, count: int, ties: str) -> tuple[Array, Array]:
    """β and its standard error in each of `count` periods, and then in each ratio between them.

    Half an event is added to each arm, about as Firth's correction does, so all are finite.
    `piece` is the period of each distinct time, with a row a resample.
    """
    piece, log_odds, d, d1 = sets.by_row(piece), sets.log_odds, sets.d, sets.d1
    if ties == "efron":
        row, log_odds, d, d1 = efron_terms(sets)
        piece = np.take_along_axis(piece, np.atleast_2d(row), axis=-1)
    betas, variances = [], []
    for index in range(count):
        inside = piece == index
        used = inside.any(axis=0)
        inside, odds = inside[:, used], log_odds[..., used]
        weight = d[..., used] * inside
        events, treated = weight.sum(axis=-1), np.vecdot(d1[..., used], inside)
        events = np.where(events > 0, events, np.nan)
        guess = (
            np.log((treated + 0.5) / (events - treated + 0.5)) - np.vecdot(weight, odds) / events
        )
        weight = np.nan_to_num(weight * (1 + 1 / events[:, None]))
        odds = odds + np.nan_to_num(guess)[:, None]
        rest = solve_score(odds, weight, np.ones(1), (treated + 0.5) * (events > 0))
        p = expit(odds + rest[:, None])
        betas.append(guess + rest)
        variances.append(1 / np.where(events > 0, np.vecdot(weight, p * (1 - p)), np.nan))
    beta, variance = np.transpose(betas), np.transpose(variances)
    early, late = np.transpose(compared_periods(count))
    return (
        np.hstack([beta, beta[:, late] - beta[:, early]]),
        np.sqrt(np.hstack([variance, variance[:, late] + variance[:, early]])),
    )


def pivots(trial: RiskSets, resamples: RiskSets, cuts: Array, ties: str) -> Array:
    """t* of each period and ratio, with a row a resample."""
    distinct, which = np.unique(cuts, axis=0, return_inverse=True)
    piece, count = piece_of_time(trial, distinct), cuts.shape[-1] + 1
    beta, se = steadied_effects(resamples, piece[which], count, ties)
    return np.asarray((beta - steadied_effects(trial, piece, count, ties)[0][which]) / se)


def period_limits(
    sets: RiskSets, model: Model, quoted: Periods, draws: Array, unheaped: list[Unheaped]
) -> tuple[Array, Array]:
    """95% limits of each period's β, and of each of `Periods.contrasts`, as rows of (low, high).

    The search exaggerates a change, so the limit on the side of no change moves out to β - se·t*.
    The other limit stays the ordinary one. A cut between one arm's heap and the other's biases both
    periods, so the limits also take in the ordinary interval without the heaps.
    """
    count = len(model.pieces)
    effects = (*quoted.effects, *quoted.contrasts)
    limits = np.array([(effect.low, effect.high) for effect in effects])
    if not model.chosen:
        piece = piece_of_time(sets, np.array([model.cuts]))
        (beta,), (se,) = steadied_effects(sets, piece, count, quoted.ties)
        if quoted.covariances:  # the joint fit's estimates, with the table's errors as t* has them
            multivariable = np.array([effect.beta for effect in effects])
            beta = np.where(np.isfinite(multivariable), multivariable, beta)
        centre = np.average(beta[:count], weights=[period.events for period in model.pieces])
        outward = np.where(beta >= np.repeat([centre, 0], [count, len(beta) - count]), 1, -1)
        z = np.abs(beta / se)[count:]
        edges = z[: count - 1]
        weakest_edge = np.minimum(np.append(edges, np.inf), np.append(np.inf, edges))
        levels = np.interp(np.append(weakest_edge, z), _FAINT_TO_SHARP, _LEVELS)
        for index, level in enumerate(levels):
            known = outward[index] * draws[np.isfinite(draws[:, index]), index]
            reach = np.quantile(known, level) if len(known) else ndtri(level)
            limit = beta[index] - outward[index] * se[index] * reach
            if np.isnan(limits[index, 0]):  # a ratio to a period that isn't estimable
                limit = beta[index] - outward[index] * se[index] * max(reach, Z95)
                limits[index] = effects[index].beta
            limits[index] = np.minimum(limits[index, 0], limit), np.maximum(limits[index, 1], limit)
        for table, lag in ((u.sets, u.lag) for u in unheaped if len(u.sets.times) > 1):
            # A period that ends inside the first or last heap gets all of it.
            cuts = np.searchsorted(table.times + lag, model.changepoints)
            cuts = cuts.clip(1, len(table.times) - 1)
            (beta,), (se,) = steadied_effects(
                table, piece_of_time(table, cuts[None]), count, "efron"
            )
            limits[:, 0] = np.minimum(limits[:, 0], np.nan_to_num(beta - Z95 * se, nan=np.inf))
            limits[:, 1] = np.maximum(limits[:, 1], np.nan_to_num(beta + Z95 * se, nan=-np.inf))
    return limits[:count], limits[count:]
