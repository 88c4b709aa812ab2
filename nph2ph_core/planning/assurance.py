"""Assurance: a design's power, averaged over the effects that the bootstrap's resamples fit.

The tests stay as planned, the shape test's weights too, and so does the control hazard.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..uncertainty.bootstrap import batch_sizes, draw_batch
from .basis import Basis, Steps
from .design import TESTS, Design
from .power import Formula
from .sequential import Sequential
from .timing import timed

_MOST_BETA = np.log(100)  # stands in for a resample's infinite estimate


@dataclass(frozen=True)
class Assurance:
    resamples: int  # those in which the model could be fitted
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
    return list(map(Steps, starts[fitted], ratios[fitted]))


def powers_under(design: Design, effects: Iterable[Steps], scale: float) -> Array:
    """A row for each effect, and a column for each of TESTS. With looks, only the primary has one."""
    looks, rows = Sequential(design), []
    for effect in effects:
        if design.has_looks:
            test = looks.schedule.test
            powers = looks.under(effect.starts, effect.ratio**scale).power(design.patients, [test])
        else:
            true = timed(design.under(effect.starts, effect.ratio**scale))
            powers = Formula(true).power(design.patients)
        rows.append([powers.get(test, np.nan) for test in TESTS])
    return np.reshape(rows, (-1, len(TESTS)))


def average(resamples: int, batches: Sequence[Array]) -> Assurance | None:
    powers = np.concatenate([np.empty((0, len(TESTS))), *batches])
    if not len(powers):
        return None
    means = dict(zip(TESTS, powers.mean(axis=0).tolist(), strict=True))
    return Assurance(len(powers), resamples - len(powers), means)
