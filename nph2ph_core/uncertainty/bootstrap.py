"""The bootstrap over patients, which repeats the search for the shape in every resample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import cox
from ..arrays import Array, spread, take
from ..options import Options
from ..risk_sets import RiskSets, count_risk_sets
from ..transform import changepoint, legendre
from ..transform.models import Model, cut_loss
from ..transform.periods import Periods
from ..transform.process import effect_process
from ..trial import Trial
from .heaps import Unheaped, without_heaps
from .period_intervals import period_limits, pivots

DEFAULT_RESAMPLES = 1000
MAX_RESAMPLES = 20_000
UNASKED_UP_TO = 20_000  # rows; larger trials are only resampled on request
_CELLS_PER_BATCH = 200_000


@dataclass(frozen=True, eq=False)
class Resampling:
    """A trial and the fitted models that are to be fitted again to its resamples."""

    trial: Trial
    all_sets: RiskSets
    sets: RiskSets  # the informative ones
    models: dict[str, Model]
    options: Options
    periods: dict[str, Periods]  # what is quoted for each model
    dfbeta: Array | None = None  # how much each row moves each covariate's γ
    few_clusters: bool = False  # then patients are resampled too, and the wider limits are taken

    @property
    def band_times(self) -> Array:
        """The indices of the informative times at which β(t) is kept."""
        return spread(len(self.sets.times), 500)

    @property
    def quoted_points(self) -> list[int]:
        """Those of `band_times` that are nearest to 10%, 50% and 90% of the events."""
        shares = self.sets.u[1:][self.band_times]
        nearest = np.abs(shares - np.array([[0.1], [0.5], [0.9]])).argmin(axis=1)
        return list(dict.fromkeys(nearest.tolist()))

    @property
    def key(self) -> tuple[object, ...]:
        """All that the resamples of one trial depend on."""
        o = self.options
        fitting = (o.seed, o.criterion, o.changepoint, o.legendre_order, o.curvature_bound)
        return (*fitting, o.visits, *self.models)


@dataclass(frozen=True, eq=False)
class Draws:
    """One model's estimates in a batch: a row a resample, NaN where there is none."""

    beta: Array  # of each piece, fitted freely
    time: Array  # of each changepoint
    curve: Array  # the transform's β(t) at `band_times`
    optimism: Array  # R² on the resample, less the same fit's R² on the trial
    pivots: Array  # t* of each period, then of each ratio between periods
    by_patient: "Draws | None" = None  # the same, ignoring clusters that are few


@dataclass(frozen=True, eq=False)
class Resampled:
    """One model's 95% limits, as rows of (low, high). They may be infinite."""

    periods: Array  # of β in the printed periods
    ratios: Array  # of each period's β less the one before
    ends: Array  # one row: of the last period's β less the first's, or a curve's quoted points
    # Percentile limits:
    beta: Array
    time: Array
    band: Array
    r2_corrected: float
    infinite: int
    missing: int


@dataclass(frozen=True, eq=False)
class Bootstrap:
    resamples: int
    seed: int
    models: dict[str, Resampled]


def run_bootstrap(
    job: Resampling, resamples: int, progress: Callable[[int], object] = lambda count: None
) -> Bootstrap:
    batches = []
    for index, size in enumerate(batch_sizes(job.trial, resamples)):
        batches.append(draw_batch(job, index, size))
        progress(size)
    return summarise(job, resamples, batches)


def batch_sizes(trial: Trial, resamples: int) -> list[int]:
    """Batches depend on the trial alone, so the result is the same wherever they run."""
    size = int(np.clip(_CELLS_PER_BATCH // len(trial.time), 1, 100))
    return [min(size, resamples - done) for done in range(0, resamples, size)]


def draw_batch(job: Resampling, index: int, size: int) -> dict[str, Draws]:
    sets = resampled_sets(job, index, size)
    process = effect_process(sets)
    draws = {name: _refit(job, model, sets, process) for name, model in job.models.items()}
    if not job.few_clusters:
        return draws
    unclustered = replace(job, trial=replace(job.trial, cluster=None), few_clusters=False)
    others = draw_batch(unclustered, index, size)
    return {name: replace(own, by_patient=others[name]) for name, own in draws.items()}


def resampled_sets(job: Resampling, index: int, size: int) -> RiskSets:
    rng = np.random.default_rng([job.options.seed, index])
    weights = resample_weights(job.trial, size, rng)
    trial, risks = job.trial, None
    if job.dfbeta is not None and trial.covariates and trial.risk is not None:
        values = trial.covariates.values  # γ is moved by one Newton step, and not fitted again
        risks = trial.risk + (weights - 1) @ job.dfbeta @ (values - values.mean(axis=0)).T
    counted = count_risk_sets(trial, weights=weights, risks=risks)
    return counted.rows(job.all_sets.has_both_arms).silenced()


def _refit(job: Resampling, model: Model, sets: RiskSets, process: Array) -> Draws:
    options, size = job.options, len(process)
    beta = time = t = np.empty((size, 0))
    if model.pieces:
        cuts, found = search_again(model, options.criterion, sets, process)
        piece = changepoint.piece_of_time(sets, cuts)
        shape = take(changepoint.slopes(sets, process, cuts), piece)
        free = [
            cox.fit_shape(sets, sets.by_row(piece == i) * 1.0) for i in range(len(model.pieces))
        ]
        beta = np.where(found[:, None], np.transpose(free), np.nan)
        time = np.where(found[:, None], sets.times[cuts], np.nan)
        if not model.chosen:
            t = pivots(job.sets, sets, cuts, job.periods[model.name].ties)
            t[~found] = np.nan
    elif model.curve is not None:
        found = sets.k[:, 0] > options.legendre_order
        curve = legendre.fit_curve(sets, process, options.legendre_order, options.curvature_bound)
        shape = legendre.curve_shape(sets, curve)
    else:
        found, shape = np.ones(size, dtype=bool), np.ones((size, len(sets.times)))
    beta0 = np.where(found, cox.fit_shape(sets, sets.by_row(shape)), np.nan)
    with np.errstate(invalid="ignore"):  # an infinite β₀ says nothing where the shape is 0
        fitted = beta0[:, None] * shape
    at_rows = sets.by_row(fitted)
    optimism = cox.explained_variation(sets, at_rows) - cox.explained_variation(job.sets, at_rows)
    return Draws(beta, time, fitted[:, job.band_times], optimism, t)


def search_again(
    model: Model, criterion: str, sets: RiskSets, process: Array
) -> tuple[Array, Array]:
    """Each resample's cuts, and whether it has any. Those without keep the trial's as filler."""
    cuts = np.tile(model.cuts, (len(process), 1))
    if model.chosen:
        return cuts, np.ones(len(cuts), dtype=bool)
    if len(model.cuts) == 1:
        loss = cut_loss(sets, process, criterion)
        found = np.isfinite(loss.min(axis=-1))
        cuts[found, 0] = changepoint.earliest_minimum(loss[found])
    else:
        pairs = [changepoint.best_pair(sets.resample(i), row) for i, row in enumerate(process)]
        found = np.array([pair is not None for pair in pairs])
        cuts[found] = np.reshape([pair for pair in pairs if pair is not None], (-1, 2))
    # A cut's time is the first late event that this resample holds.
    events = sets.events_so_far
    moved = (events[:, None, 1:] <= take(events, cuts)[..., None]).sum(axis=-1)
    return np.where(found[:, None], moved, cuts), found


def summarise(job: Resampling, resamples: int, batches: Sequence[dict[str, Draws]]) -> Bootstrap:
    models, unheaped = {}, without_heaps(job.trial, job.sets)
    for name in batches[0]:
        draws = [batch[name] for batch in batches]
        models[name] = _limits(job, name, draws, unheaped)
        if others := [each.by_patient for each in draws if each.by_patient]:
            models[name] = _wider(models[name], _limits(job, name, others, unheaped))
    return Bootstrap(resamples, job.options.seed, models)


def _limits(job: Resampling, name: str, draws: list[Draws], unheaped: list[Unheaped]) -> Resampled:
    beta, time, curve, optimism, t = (
        np.concatenate([getattr(batch, part) for batch in draws])
        for part in ("beta", "time", "curve", "optimism", "pivots")
    )
    model, estimates = job.models[name], np.hstack([beta, curve])
    missing = np.isnan(estimates).any(axis=1)
    known = optimism[np.isfinite(optimism)]
    periods = ratios = np.empty((0, 2))
    if model.pieces:
        periods, ratios = period_limits(job.sets, model, job.periods[name], t, unheaped)
        ratios, ends = ratios[: len(periods) - 1], ratios[-1:]
    else:
        with np.errstate(invalid="ignore"):  # two infinite ends have no difference
            ends = percentile_limits(np.diff(curve[:, job.quoted_points][:, [0, -1]]))
    return Resampled(
        periods=periods,
        ratios=ratios,
        ends=ends,
        beta=percentile_limits(beta),
        time=percentile_limits(time),
        band=percentile_limits(curve),
        r2_corrected=model.r2 - float(known.mean()) if len(known) else np.nan,
        infinite=int(np.sum(np.isinf(estimates).any(axis=1) & ~missing)),
        missing=int(missing.sum()),
    )


def _wider(one: Resampled, other: Resampled) -> Resampled:
    def both(name: str) -> Any:
        low, high = np.transpose([getattr(one, name), getattr(other, name)])
        return np.column_stack([low.min(axis=1), high.max(axis=1)])

    names = ("periods", "ratios", "ends", "beta", "time", "band")
    return replace(one, **{name: both(name) for name in names})


def percentile_limits(draws: Array) -> Array:
    """Each column's 95% limits: the ⌊(B+1)/40⌋-th draw from each end.

    A missing draw could lie anywhere, so it counts against both limits.
    """
    rank = max(1, (len(draws) + 1) // 40)

    def lowest(values: Array) -> Array:
        return np.asarray(np.sort(np.where(np.isnan(values), -np.inf, values), axis=0)[rank - 1])

    return np.column_stack([lowest(draws), -lowest(-draws)])


def resample_weights(trial: Trial, count: int, rng: np.random.Generator) -> Array:
    """How often each row is drawn in each of `count` resamples.

    Patients are drawn within the arm and stratum that they start in, with all their rows.
    """
    if trial.cluster is not None:
        return _by_cluster(trial.cluster, trial.arm, count, rng)
    stratum = np.zeros(len(trial.time), dtype=int) if trial.stratum is None else trial.stratum
    patient = np.arange(len(trial.time))
    if trial.patient is not None:
        patient = np.unique(trial.patient, return_inverse=True)[1]
    by_patient = np.lexsort((trial.time, patient))
    edges = np.flatnonzero(np.diff(patient[by_patient], prepend=-1, append=-1))
    first, last = by_patient[edges[:-1]], by_patient[edges[1:] - 1]
    group = 2 * stratum[first] + trial.arm[first]
    entry = np.zeros(len(first)) if trial.start is None else trial.start[first]
    # Sorting makes the draw independent of the order of the file's rows.
    order = np.lexsort((entry, trial.event[last], trial.time[last], group))
    return _drawn(order, group, count, rng)[:, patient]


def _by_cluster(codes: Array, arm: Array, count: int, rng: np.random.Generator) -> Array:
    """Whole clusters, within those that are all control, all treated, and mixed."""
    cluster = np.unique(codes, return_inverse=True)[1]
    group = (np.bincount(cluster, ~arm) > 0) + 2 * (np.bincount(cluster, arm) > 0)
    return _drawn(np.argsort(group, kind="stable"), group, count, rng)[:, cluster]


def _drawn(order: Array, group: Array, count: int, rng: np.random.Generator) -> Array:
    """How often each unit is drawn within its group. `order` sorts the units by group."""
    _, starts, sizes = np.unique(group[order], return_index=True, return_counts=True)
    n = len(order)
    within = (rng.random((count, n)) * np.repeat(sizes, sizes)).astype(np.intp)
    drawn = order[np.repeat(starts, sizes) + within] + n * np.arange(count)[:, None]
    return np.bincount(drawn.ravel(), minlength=count * n).reshape(count, n)
