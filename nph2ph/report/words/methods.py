"""What a paper needs to say, and a reader to repeat: methods, citation and versions."""

import platform
from collections.abc import Iterator
from importlib.metadata import version

from nph2ph.figures import formats
from nph2ph.version import __version__
from nph2ph_core.analysis import Analysis
from nph2ph_core.change import CLEAR, POSSIBLE
from nph2ph_core.columns import FEWEST_CLUSTERS, Covariates

from .allowances import by_cluster, competing_events, ignored
from .evidence import explanations_of
from .phrases import arm_name, heaps_removed, listed

CITATION = (
    "Devlin SM, O'Quigley J. The nph2ph-transform: applications to the statistical analysis of "
    "completed clinical trials. arXiv:2407.18905, 2024."
)


def methods_paragraph(analysis: Analysis) -> str:
    steps = (
        _of_the_fit,
        _of_the_test,
        _of_the_models,
        of_the_explanations,
        _of_the_curves,
    )
    sentences = [analysis.trial.source.methods, *(s for step in steps for s in step(analysis))]
    return " ".join(filter(None, sentences))


def _of_the_fit(analysis: Analysis) -> Iterator[str]:
    options, trial = analysis.options, analysis.trial
    yield (
        f"The effect of {arm_name(trial.treated)} against {arm_name(trial.control)}"
        f"{f' on {trial.endpoint}' if trial.endpoint else ''} was explored over time with the "
        f"nph2ph transform (Devlin and O'Quigley 2024) in nph2ph {__version__}."
    )
    if options.visits is not None:
        yield f"Times were grouped to the nearest multiple of {formats.time(options.visits, trial.unit)}."
    model = analysis.models.get(analysis.answer_model)
    efron = ["the overall hazard ratio"] if analysis.ties == "efron" else []
    if model and model.pieces and analysis.periods(model).ties == "efron":
        efron.append("the periods' hazard ratios")
    yield (
        f"Cox models{'' if trial.stratum is None else ', stratified,'} were fitted"
        f"{'' if trial.start is None else ' to start-stop rows'} with Breslow's method for ties"
        + (f", and with Efron's for {listed(efron)}." if efron else ".")
    )
    yield from of_the_fit(analysis)
    yield (
        "Fit was judged by the bridged treatment effect process against 90% and 99.9% "
        f"Miller-Siegmund bands on [{options.epsilon:g}, {1 - options.epsilon:g}] of transformed "
        "time, and predictive strength by R²."
    )


def _of_the_test(analysis: Analysis) -> Iterator[str]:
    if test := analysis.change.test:
        yield (
            "A change in the effect was tested by the bridge's standardized maximum, against "
            f"{test.simulations:,} simulations under proportional hazards, and taken as possible at "
            f"p < {POSSIBLE:g} and clear at p < {CLEAR:g}."
        )
        if analysis.trial.cluster is not None:
            yield "Each simulation gave every cluster's score a random sign."
    if checks := analysis.change.heap_checks:
        ways = listed(heaps_removed(analysis, check) for check in checks)
        yield f"As event times were heaped, the test was repeated {ways}, and the largest p decided."


def _of_the_models(analysis: Analysis) -> Iterator[str]:
    options, models = analysis.options, analysis.models
    if model := models.get("changepoint"):
        how = {
            "process": "estimated by least squares between the process and a broken line",
            "likelihood": "estimated by maximum partial likelihood",
        }[options.criterion]
        how = f"fixed at {model.changepoints[0]:g}" if model.chosen else how
        yield f"The changepoint was {how}, and a hazard ratio was fitted in each period."
    if analysis.split:
        times = listed(formats.time(period.start) for period in analysis.split[1:])
        yield f"Hazard ratios were also fitted in periods divided at {times}, with Wald intervals."
    if (
        "two_changepoints" in (analysis.answer_model, analysis.model_in_view)
        and "two_changepoints" in models
    ):
        yield "Two changepoints were estimated jointly by least squares."
    if "legendre" in models:
        bound = options.curvature_bound
        yield (
            f"A smooth effect was taken from a Legendre polynomial of order {options.legendre_order}"
            + ("." if bound is None else f" with its second derivative bounded by {bound:g}.")
        )
    if analysis.bootstrap:
        drawn, within = "Patients", "arm" if analysis.trial.stratum is None else "arm and stratum"
        if analysis.trial.cluster is not None:
            drawn, within = "Whole clusters", "the all-control, all-treated and mixed ones"
        yield (
            f"{drawn} were resampled {analysis.bootstrap.resamples:,} times within {within} "
            f"(seed {options.seed}), and "
            "every estimated changepoint and curve was estimated again in each resample. After a "
            "search, the 95% intervals of the periods' hazard ratios and of their ratio are Wald "
            "intervals widened by a studentized bootstrap; those of the changepoint and the curve "
            "are percentile intervals."
        )
        if analysis.trial.covariates:
            yield "Each resample updated the covariates' coefficients by one step, from their dfbetas."


def _of_the_curves(analysis: Analysis) -> Iterator[str]:
    yield "Follow-up was estimated by reverse Kaplan-Meier."
    if analysis.standard.recurs:
        how = ", as independent," if analysis.trial.cluster is None else ","
        yield f"Hazard ratios count all events{how} and curves each patient's first."
    yield from of_the_rest(analysis)
    if analysis.trial.competing is not None:
        yield (
            "Cumulative incidence is the Aalen-Johansen estimate, with log-log intervals, and all "
            "tests are two-sided."
        )
        return
    if analysis.style.incidence:
        yield "Cumulative incidence is one minus the Kaplan-Meier estimate, without competing risks."
    yield "Kaplan-Meier curves have log-log intervals, and all tests are two-sided."


def versions() -> str:
    libraries = ("numpy", "scipy", "pandas", "plotnine", "matplotlib")
    named = ", ".join(f"{name} {version(name)}" for name in libraries)
    return f"nph2ph {__version__}, Python {platform.python_version()}, {named}"


def of_the_fit(analysis: Analysis) -> Iterator[str]:
    trial = analysis.trial
    if trial.covariates:
        yield (
            f"Hazard ratios were adjusted for {_as_taken(trial.covariates)} in a joint fit, on the "
            "patients with all of these known. The process and the bridge allowed for the "
            "covariates at their coefficients under proportional hazards."
        )
    if trial.cluster is not None:
        yield (
            f"Standard errors were {by_cluster(analysis)} (sandwich estimate, {trial.clusters:,} "
            f"clusters). Where an arm had fewer than {FEWEST_CLUSTERS} clusters at risk, the wider "
            "of the robust and the ordinary error was used."
        )
    if trial.competing is not None:
        own = ", and had a fit and a test of their own" if analysis.competing else ""
        yield (
            f"Hazard ratios are cause-specific: the {competing_events(analysis)} were taken as "
            f"censoring{own}."
        )


def _as_taken(covariates: Covariates) -> str:
    def taken(column: str) -> str:
        own = [term for term in covariates.terms if term.column == column]
        return "linear" if own[0].level is None else f"{len(own) + 1} levels"

    return listed(f"{column} ({taken(column)})" for column in covariates.columns)


def of_the_explanations(analysis: Analysis) -> Iterator[str]:
    if subgroups := analysis.subgroups:
        split = any(each.changepoint is not None for each in subgroups)
        yield (
            f"Subgroups by {listed(each.column for each in subgroups)} were examined in "
            f"{'one model for each column' if len(subgroups) > 1 else 'one model'}, stratified by "
            "level and without the patients who had no value, with Wald's test of interaction."
            + (" Each level's effect was also split at the trial's changepoint." if split else "")
        )
    if any(explanations_of(analysis)):
        count = len(subgroups)
        interaction = (
            f" (and, for subgroups, an interaction p < {0.05 / count:.3g})" if count else ""
        )
        yield (
            "A change was taken as explained if a richer model with a constant effect predicted at "
            "least half of the bridge, kept 75% of the information and had a bridge test "
            f"p ≥ 0.1{interaction}."
        )


def of_the_rest(analysis: Analysis) -> Iterator[str]:
    """What the joint fit doesn't reach."""
    if analysis.adjustment and analysis.standard.has_survival:
        yield (
            "Standardised survival averages each arm's predicted survival over all patients, with a "
            "baseline hazard for each arm."
        )
    parts = ["The cumulative incidence"]
    if analysis.trial.competing is None:
        parts = ["Kaplan-Meier curves"]
    if analysis.standard.has_survival:
        parts += ["medians", "restricted means", "milestones"]
    parts.append("the log-rank, MaxCombo and Schoenfeld tests")
    yield ignored(analysis, listed(parts), plural=True)
