"""The answer's sentence on whether the effect changes, and what speaks against that verdict."""

from nph2ph_core.analysis import Analysis
from nph2ph_core.change import CLEAR, POSSIBLE
from nph2ph_core.standard.logrank import ChiSquare

from .phrases import FEW_EVENTS, FEW_TIMES, listed, short_p, short_simulated_p

_ENOUGH_EVENTS = 100  # with fewer, even a large change is missed more often than not
_ANYWHERE = "A separate test, for a change at any time,"
_CAUSES = {"scans": "the timing of scans", "digitizing": "the digitizing of a curve"}


def change_sentence(analysis: Analysis, with_held: bool = True) -> str:
    if analysis.change.test is None:
        return "The events all fall at one time, so a change in the effect can't be tested."
    p = f"(bridge test {short_simulated_p(analysis.change.test)})"
    model = analysis.models.get(analysis.answer_model)
    split = model is not None and model.chosen  # the test isn't of the user's split
    if analysis.change.verdict == "none":
        if split:
            return f"{_ANYWHERE} finds no evidence of one {p}{_doubts_of_none(analysis)}."
        return f"There is no evidence that the effect changes over time {p}{_doubts_of_none(analysis)}."
    if analysis.change.verdict == "timing":
        start = "Apart from that split, the" if split else "The"
        return f"{start} apparent change over time {p} {_explained(analysis)}."
    clear = analysis.change.verdict == "clear"
    held = _held(analysis) if with_held or analysis.change.weakening_checks else ""
    evidence = f"{p}{held}{_though(_against(analysis))}"
    if split:
        verb = "finds" if clear else "suggests"
        return f"{_ANYWHERE} {verb} one {evidence}; it doesn't test the chosen time."
    return f"The effect {'changes' if clear else 'may change'} over time {evidence}."


def _though(clauses: list[str]) -> str:
    return f", though {listed(clauses)}" if clauses else ""


def _schoenfeld(analysis: Analysis) -> ChiSquare | None:
    """It ignores covariates and clusters, so with them it is no second opinion."""
    return None if analysis.multivariable else analysis.standard.schoenfeld


def _within_bands(analysis: Analysis) -> bool | None:
    """None with clusters, which the bands ignore."""
    ph = analysis.models.get("ph")
    return ph.fit == "adequate" if ph and analysis.trial.cluster is None else None


def _schoenfeld_for(analysis: Analysis) -> list[str]:
    test = _schoenfeld(analysis)
    if test is None or test.p >= POSSIBLE:
        return []
    verb = "finds" if test.p < CLEAR else "suggests"
    return [f"the Schoenfeld test {verb} a change ({short_p(test.p)})"]


def _doubts_of_none(analysis: Analysis) -> str:
    events, clauses = int(analysis.sets.k[0]), _schoenfeld_for(analysis)
    if _within_bands(analysis) is False:
        clauses.append("the bridge leaves its 90% band")
    if events < FEW_EVENTS:
        clauses.append(f"{events} events are too few to tell")
    elif len(analysis.sets.times) < FEW_TIMES:
        clauses.append(f"{len(analysis.sets.times)} distinct event times are too few to tell")
    elif events < _ENOUGH_EVENTS and not clauses:
        clauses.append(f"as few as {events} events could easily hide a change")
    return _though(clauses or ["that doesn't prove it constant"])


def _explained(analysis: Analysis) -> str:
    failed = [check for check in analysis.change.heap_checks if check.p >= POSSIBLE]
    causes = " or ".join(_CAUSES[check.kind] for check in failed)
    weakest = max(failed, key=lambda check: check.p)
    after = f" ({short_p(weakest.p)} without the heaped times)" if weakest.test else ""
    return f"can't be told from {causes}{after}{_though(_schoenfeld_for(analysis))}"


def _held(analysis: Analysis) -> str:
    if weakening := analysis.change.weakening_checks:
        p = max(check.p for check in weakening)
        return f"; this held only weakly without the heaped times ({short_p(p)})"
    return "; this held after allowing for heaped times" if analysis.change.heap_checks else ""


def _against(analysis: Analysis) -> list[str]:
    events, test, clauses = int(analysis.sets.k[0]), _schoenfeld(analysis), []
    if _within_bands(analysis):
        clauses.append("the bridge stays within its bands")
    if test and test.p >= (0.05 if analysis.change.verdict == "clear" else POSSIBLE):
        clauses.append(f"the Schoenfeld test doesn't show it ({short_p(test.p)})")
    if events < FEW_EVENTS:
        clauses.append(f"{events} events are few to judge by")
    return clauses
