"""The joint fit with a β for each period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..transform.models import Model
from ..trial import Trial
from .multivariable import ArmFit, CoxFit


def split_before(trial: Trial, times: Sequence[float]) -> tuple[Trial, Array]:
    """Start-stop rows, cut so that early means before each time; and the period of each."""
    events = np.unique(trial.time[trial.event])
    earlier = np.searchsorted(events, times) - 1
    edges = np.concatenate([[-1], np.where(earlier < 0, -1, events[earlier]), [np.inf]])
    start = np.full(len(trial.time), -1.0) if trial.start is None else trial.start
    begins, ends = (
        np.maximum(start[:, None], edges[:-1]),
        np.minimum(trial.time[:, None], edges[1:]),
    )
    row, period = np.nonzero(begins < ends)
    stop, rows = ends[row, period], trial.subset(row)
    event = rows.event & (stop == trial.time[row])
    return replace(rows, start=begins[row, period], time=stop, event=event), period


def with_multivariable_periods(trial: Trial, model: Model) -> Model:
    """The model, with its periods' own effects taken from one joint fit."""
    fit = ArmFit(*split_before(trial, model.changepoints), len(model.pieces))
    pieces = []
    for index, piece in enumerate(model.pieces):
        effect, efron = fit.effects(index, (piece.effect, piece.efron))
        both = [(index - 1) % len(model.pieces), index]
        covariances = _covariance(fit.breslow, both), _covariance(fit.efron, both)
        pieces.append(replace(piece, effect=effect, efron=efron, covariances=covariances))
    return replace(model, pieces=tuple(pieces))


def _covariance(fit: CoxFit, both: list[int]) -> float:
    """Of two periods: the one that agrees with the quoted errors of both and their ratio."""
    return (sum(fit.variance([each]) for each in both) - fit.variance(both, (-1, 1))) / 2
