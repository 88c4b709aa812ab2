"""Assurance: a design's power, averaged over the effects that the bootstrap's resamples fit.

The tests stay as planned, the shape test's weights too. A fitted control hazard is fitted again to
each resample, since a hazard ratio belongs with the events that it was estimated from.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..uncertainty.bootstrap import batch_sizes, draw_batch, resample_weights
from .basis import Basis, Steps
from .control_curve import ControlCurve, arms_of
from .design import TESTS, Design
from .expected import timed
from .power import Formula
from .sequential import Sequential

_MOST_BETA = np.log(100)  # stands in for a resample's infinite estimate


@dataclass(frozen=True)
class Assurance:
    resamples: int  # those in which the model could be fitted; for a pool, the points averaged over
    left_out: int
    power: dict[str, float]


def effect_batches(basis: Basis, resamples: int) -> list[int]:
    return batch_sizes(basis.analysis.trial, resamples)


def draw_effects(basis: Basis, seed: int, index: int, size: int) -> list[Steps]:
    """The effect in each resample of one batch, whose search for the shape is made afresh."""
    analysis, model, effect = basis.analysis, basis.model, basis.effect
    assert model is not None
    options = replace(analysis.options, seed=seed)
    job = replace(analysis.resampling, models={model.name: model}, options=options)
    draws = draw_batch(job, index, size)[model.name]
    starts = np.tile(effect.starts, (size, 1))
    if model.curve is not None:
        every_time = np.arange(len(model.times))
        curves = (np.interp(every_time, job.band_times, curve) for curve in draws.curve)
        beta = np.array([basis.averaged(effect.starts, curve) for curve in curves])
    else:
        beta, breslow = draws.curve[:, :1], [analysis.breslow.beta]
        if model.pieces:
            beta, breslow = draws.beta, [piece.effect.beta for piece in model.pieces]
            starts[:, 1:] = model.changepoints if model.chosen else draws.time
        beta = beta + np.log(effect.ratio) - breslow  # under heavy ties, Efron's are quoted
    fitted = ~np.isnan(beta).any(axis=1)
    ratios = np.exp(np.clip(beta, -_MOST_BETA, _MOST_BETA))
    drawn = resample_weights(job.trial, size, np.random.default_rng([seed, index]))  # the batch's
    effects = map(Steps, starts[fitted], ratios[fitted])
    return [_with_control(basis, *pair) for pair in zip(effects, drawn[fitted], strict=True)]


def _with_control(basis: Basis, effect: Steps, drawn: Array) -> Steps:
    """The resample's control curve is met at its own changepoints, and at the plan's periods."""
    starts = np.union1d(basis.hazards.starts, effect.starts)
    ratio, curve = effect.at(starts), ControlCurve(*arms_of(basis.analysis.trial, drawn))
    return Steps(starts, ratio, control=curve.hazards(starts, ratio))


def powers_under(design: Design, effects: Iterable[Steps], scale: float) -> Array:
    """A row for each effect, and a column for each of TESTS. With looks, only the primary has one."""
    looks, rows = Sequential(design), []
    for effect in effects:
        control = effect.control if design.hazards.control_is_fitted else None
        true = design.under(effect.starts, effect.ratio**scale, control)
        if design.has_looks:
            powers = Sequential(true, looks).power(design.patients, [looks.schedule.test])
        else:
            powers = Formula(timed(true)).power(design.patients)
        rows.append([float(powers.get(test, np.nan)) for test in TESTS])
    return np.reshape(rows, (-1, len(TESTS)))


def average(resamples: int, batches: Sequence[Array]) -> Assurance | None:
    powers = np.concatenate([np.empty((0, len(TESTS))), *batches])
    if not len(powers):
        return None
    # A trial whose events all come before the horizon can't show a benefit there.
    mean = np.where(np.isnan(powers).all(axis=0), np.nan, np.nan_to_num(powers).mean(axis=0))
    means = dict(zip(TESTS, mean.tolist(), strict=True))
    return Assurance(len(powers), resamples - len(powers), means)
