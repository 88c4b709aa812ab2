"""The transform: each model is a shape b(t), read from the effect process, and one fitted β₀."""

from dataclasses import dataclass, replace

import numpy as np

from .. import cox
from ..arrays import Array, step_value
from ..cox import Effect
from ..errors import CannotFitError
from ..risk_sets import RiskSets
from . import changepoint, legendre
from .likelihood_search import likelihood_gain
from .process import Bands, bridge_of, effect_process, standardized_max


@dataclass(frozen=True)
class Piece:
    """A period of constant effect, from `start` up to but not including `end`."""

    start: float
    end: float
    events: int
    slope: float  # of the broken line: the shape b
    beta: float  # under the transform: β₀·slope
    effect: Effect  # fitted freely
    efron: Effect  # the same with Efron's ties
    # Where one fit gives all periods: with the period before (the first has the last), by
    # Breslow's and by Efron's ties.
    covariances: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """β(t) = beta0·shape, with `shape` at the informative event `times` and `bridge` at `sets.u`."""

    name: str
    times: Array
    shape: Array
    beta0: float
    se: float
    r2: float
    bridge: Array
    bridge_max: float
    bridge_standardized_max: float
    fit: str
    cuts: tuple[int, ...] = ()
    pieces: tuple[Piece, ...] = ()
    chosen: bool = False  # the user set the changepoint
    curve: Array | None = None
    usable: bool = True  # not a curve that is fitted upside down, or predicts worse than a constant

    @property
    def verdict(self) -> str:
        """What is said of its fit: by the bridge, unless it describes nothing."""
        return self.fit if self.usable else "unusable"

    def log_hazard_ratio(self, time: Array) -> Array:
        """β(t), held at its last value between and after the informative event times."""
        return self.beta0 * step_value(self.times, self.shape, time, self.shape[0])

    @property
    def changepoints(self) -> tuple[float, ...]:
        return tuple(piece.start for piece in self.pieces[1:])


def cut_loss(sets: RiskSets, process: Array, criterion: str) -> Array:
    """What `criterion` minimises at each cut; inf where a cut isn't allowed."""
    if criterion == "process":
        return changepoint.squared_distance(sets, process)
    if process.ndim == 1:
        return -likelihood_gain(sets)
    return -np.array([likelihood_gain(sets.resample(i)) for i in range(len(process))])


@dataclass(frozen=True, eq=False)
class Fitter:
    """Fits each shape to one table. A method raises CannotFitError with the reason."""

    sets: RiskSets
    process: Array
    bands: Bands

    def proportional(self) -> Model:
        return self._fit("ph", np.ones(len(self.sets.times)))

    def one_changepoint(self, criterion: str, chosen: float | None = None) -> Model:
        allowed = np.flatnonzero(changepoint.allowed_cuts(self.sets))
        if not len(allowed):
            raise self._too_few_events(pieces=2)
        if chosen is None:
            cut = int(changepoint.earliest_minimum(cut_loss(self.sets, self.process, criterion)))
            return self._piecewise("changepoint", np.array([cut]))
        times = self.sets.times
        cut = int(np.searchsorted(times, chosen))
        if cut not in allowed:
            raise CannotFitError(
                f"a changepoint at {chosen:g} leaves fewer than {self._fewest} events on one side. "
                f"Choose a time after {times[allowed[0] - 1]:g} and up to {times[allowed[-1]]:g}"
            )
        model = self._piecewise("changepoint", np.array([cut]))
        early, late = model.pieces
        pieces = (replace(early, end=chosen), replace(late, start=chosen))
        return replace(model, pieces=pieces, chosen=True)

    def two_changepoints(self) -> Model:
        cuts = changepoint.best_pair(self.sets, self.process)
        if cuts is None:
            raise self._too_few_events(pieces=3)
        return self._piecewise("two_changepoints", cuts)

    def smooth(self, order: int, bound: float | None) -> Model:
        if self.sets.k[0] <= order or len(self.sets.times) < 2:
            raise CannotFitError(
                f"order {order} needs more than {order} events, at two or more times. "
                "Choose a lower order"
            )
        curve = legendre.fit_curve(self.sets, self.process, order, bound)
        return replace(self._fit("legendre", legendre.curve_shape(self.sets, curve)), curve=curve)

    @property
    def _fewest(self) -> int:
        return int(changepoint.fewest_events(self.sets)[0])

    def _too_few_events(self, pieces: int) -> CannotFitError:
        return CannotFitError(
            f"each of {pieces} periods needs {self._fewest} events, and the {self.sets.k[0]:.0f} "
            "events with both arms at risk can't be divided so"
        )

    def _piecewise(self, name: str, cuts: Array) -> Model:
        sets = self.sets
        slopes = changepoint.slopes(sets, self.process, cuts)
        piece_of_time = changepoint.piece_of_time(sets, cuts)
        model = self._fit(name, slopes[piece_of_time])
        edges = [0.0, *sets.times[cuts].tolist(), np.inf]
        pieces = []
        for index, slope in enumerate(slopes.tolist()):
            rows = sets.rows(sets.by_row(piece_of_time) == index)
            start, end = edges[index : index + 2]
            effect = cox.fit_constant(rows)
            efron = cox.fit_efron(rows) if rows.has_ties else effect
            beta = model.beta0 * slope
            pieces.append(Piece(start, end, int(rows.d.sum()), slope, beta, effect, efron))
        return replace(model, cuts=tuple(cuts.tolist()), pieces=tuple(pieces))

    def _fit(self, name: str, shape: Array) -> Model:
        sets = self.sets
        b = sets.by_row(shape)
        beta0 = float(cox.fit_shape(sets, b))
        if np.isnan(beta0):
            raise CannotFitError("the effect process is flat, so it gives no shape to fit")
        if np.isinf(beta0):
            raise CannotFitError(
                "its hazard ratio is not estimable, because the events of each period are all in "
                "one arm"
            )
        bridge = bridge_of(effect_process(sets, beta0 * b), sets.u)
        standardized = float(standardized_max(bridge, sets.u, self.bands.epsilon))
        return Model(
            name=name,
            times=sets.times,
            shape=shape,
            beta0=beta0,
            se=cox.standard_error(sets, b, beta0),
            r2=float(cox.explained_variation(sets, beta0 * b)),
            bridge=bridge,
            bridge_max=float(np.abs(bridge).max()),
            bridge_standardized_max=standardized,
            fit=self.bands.verdict(standardized),
        )
