"""Planning the next trial, from an analysis, from pooled trials or from typed hazards."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd
from tqdm import tqdm

from nph2ph.intake.choices import Choices, quoted
from nph2ph.report.comparisons import exports as several
from nph2ph.report.planning import outline
from nph2ph.report.planning.dictionary import plan_dictionary
from nph2ph.report.planning.exports import plan_exports, supplement
from nph2ph.report.planning.outline import plan_summary
from nph2ph.report.planning.tables import tables_of
from nph2ph.report.tables import frames
from nph2ph.report.writers.bundle import Bundle
from nph2ph.report.writers.exports import Exports
from nph2ph.report.writers.notebook import cell_html, cell_markdown, opening
from nph2ph_core.declaration import is_given, option
from nph2ph_core.errors import Nph2phError
from nph2ph_core.planning import plan as core
from nph2ph_core.planning.basis import Basis
from nph2ph_core.planning.inputs import Inputs
from nph2ph_core.planning.pooled import PoolBasis
from nph2ph_core.planning.simulation import run_batches
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.uncertainty.bootstrap import MAX_RESAMPLES

from .analysis import Analysis, Outputs, usual_resamples
from .files import PathLike, write_files
from .saved import with_defaults
from .saved_plan import plan_defaults, set_aside, source_of

ByPeriod = float | Iterable[float] | None


@dataclass(frozen=True)
class PlanOutputs(Outputs):
    full: bool = False  # no option of a plan, which prints all its tables
    bootstrap: int | None = option(
        None,
        int,
        "resamples for the assurance (default: 1000)",
        "The number of resamples",
        metavar="N",
        high=MAX_RESAMPLES,
    )


class Plan(core.Plan):
    """The result of `plan`. It prints itself, and `tables()` and `to_dict()` give its numbers."""

    def to_dict(self) -> dict[str, Any]:
        """Every result as strict JSON: None stands for what is missing or can't be reached."""
        return plan_dictionary(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The report's "tests", "hazards" and, if there are any, "looks", with every digit."""
        return frames(tables_of(self))

    def __repr__(self) -> str:
        return plan_summary(self)

    def _repr_markdown_(self) -> str:
        return cell_markdown(repr(self))

    def _repr_html_(self) -> str:
        return cell_html(opening(outline.blocks(self, alone=True)))


@with_defaults(plan_defaults)
def plan(
    analysis: Analysis | Comparisons | None = None,
    *,
    periods: ByPeriod = None,
    control_hazard: ByPeriod = None,
    control_median: float | None = None,
    control_from: str | None = None,
    hazard_ratio: ByPeriod = None,
    effect_scale: float = Inputs.effect_scale,
    patients: int | None = None,
    allocation: float = Inputs.allocation,
    accrual: float | Iterable[Iterable[float]] | None = None,
    rate: float | None = None,
    dropout: float | str = 0.0,
    duration: float | None = None,
    events: int | None = None,
    looks: float | str | Iterable[float | str] | None = None,
    spending: str | float = Inputs.spending,
    efficacy: bool | Iterable[bool] = True,
    futility: float | Iterable[float | None] | None = None,
    horizon: float | None = None,
    modest_time: float | None = None,
    test: str = Inputs.test,
    alpha: float = Inputs.alpha,
    power: float = Inputs.power,
    simulations: int = Inputs.simulations,
    seed: int | None = None,
    unit: str | None = None,
    bootstrap: int | None = None,
    report: PathLike | None = None,
    export: PathLike | None = None,
) -> Plan:
    """Events, power and size of a two-arm trial, for nine one-sided tests.

    `patients` (in all), `accrual` or `rate`, and `duration` or `events` are needed.
    `looks` are interim analyses: times with `duration`, and counts or shares such as "50%" with
    `events`. The hazards are constant within `periods`, which are their starts; periods, hazards or
    ratios that are left out come from `analysis`. `control_median` stands for a constant control
    hazard. `accrual` is a length, or pairs of length and relative rate, and `rate` is patients per
    unit of time. `dropout` is a hazard, or "5%" for so many a year. `bootstrap` is the number of
    resamples for the assurance: by default the analysis's own, or 1,000 if files are written.

    `analysis` may be pooled comparisons. They give the effect and an assurance without resamples,
    and `control_from` names the trial that gives the control hazard, unless that is typed.
    """
    if analysis is not None and not isinstance(analysis, Analysis | Comparisons):
        raise Nph2phError(
            "plan() needs an Analysis, pooled Comparisons or none. Pass nph2ph.analyze(trial) to it."
        )
    if not is_given(seed) and analysis:
        seed = analysis.options.seed
    given = dict(locals())
    inputs = Inputs.read(given)
    bootstrap, unit = PlanOutputs.among(given).bootstrap, Choices.among({"unit": unit}).unit or None
    source, notes = source_of(analysis), set_aside(analysis, inputs)
    basis, pool = (None, source) if isinstance(source, PoolBasis) else (source, None)
    result = Plan(inputs, basis, _unit(source, unit), notes=notes, pool=pool)
    if bootstrap is None and isinstance(analysis, Analysis):
        unasked = usual_resamples(analysis.trial) if report or export else 0
        bootstrap = analysis.bootstrap.resamples if analysis.bootstrap else unasked
    assurance = tally = None
    # disable=None shows a bar in a terminal only.
    if pool:
        assurance = result.assure(0)
    elif bootstrap and result.can_be_assured:
        with tqdm(total=bootstrap, desc="Assurance", unit=" resamples", disable=None) as bar:
            assurance = result.assure(bootstrap, bar.update)
    if trials := inputs.simulations:
        with tqdm(total=trials, desc="Simulation", unit=" trials", disable=None) as bar:
            tally = run_batches(result.design, trials, inputs.seed, progress=bar.update)
    result = result.having(assurance, tally)
    if report or export:
        write_files(_files(analysis, result), report, export)
    return result


def _files(subject: Analysis | Comparisons | None, plan: Plan) -> Bundle:
    if isinstance(subject, Comparisons):
        return several.Exports(subject, [supplement(plan)])
    return Exports(subject, [supplement(plan)]) if subject else plan_exports(plan)


def _unit(source: Basis | PoolBasis | None, unit: str | None) -> str | None:
    own = source.unit if source else None
    if unit is not None and own not in (None, unit):
        raise Nph2phError(
            f"The trial's times are in {own}, so the plan's can't be in {quoted(unit)}. "
            f"Give them in {own}, and leave the unit out."
        )
    return own or unit
