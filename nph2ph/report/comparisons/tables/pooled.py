"""The pool's estimates, what each trial gives them, and what they would be without it."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from nph2ph.figures import formats
from nph2ph.figures.formats import NONE
from nph2ph.report.comparisons.estimates import Estimate, estimates_of, of_periods
from nph2ph.report.comparisons.phrases import (
    common_arms,
    common_ratio_name,
    cut_words,
    in_a_cell,
    shown_change,
    some_named,
    whole_percent,
)
from nph2ph.report.tables.table import (
    Column,
    Place,
    Row,
    Table,
    digits,
    exp,
    log,
)
from nph2ph.report.words.phrases import capitalised, joined, short_limits
from nph2ph_core.cox import Effect
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.pooling.estimate import FEWEST_FOR_RANDOM, Pooled, Term
from nph2ph_core.pooling.pool import Pool

_UNKNOWN = (math.nan, math.nan)
_HETEROGENEITY: tuple[Column, ...] = (
    ("τ²", digits(3), "tau2"),
    ("I²", whole_percent, "i2"),
    ("Q test p", formats.p_value, "heterogeneity_p"),
)


def answer(c: Comparisons, pool: Pool) -> Iterator[Table]:
    """Each row's "_short" is its name on the page, where the rows stand side by side."""
    name, change = common_ratio_name(c), pool.change
    ratios = {"overall": pool.overall}
    if change and (change.shared or change.chosen):
        cut = cut_words(change, c.unit)
        ratios |= {f"before {cut}": change.early, f"from {cut} on": change.late}
    rows: list[Row] = []
    for when, each in ratios.items():
        if each:
            effect = each.effect
            rows.append(
                {"quantity": f"Pooled {name} {when}"}
                | dict(zip(("estimate", "low", "high"), exp(*_logs(effect)), strict=True))
                | {"_short": capitalised(when) if rows else f"Pooled {name} (95% CI)"}
                | {"_estimate": formats.short_ratio(effect.beta)}
                | {"_limits": short_limits((effect.low, effect.high))}
            )
    if pool.rmst and pool.horizon is not None:
        effect, upto = pool.rmst.effect, f"up to {formats.moment(pool.horizon, c.unit)}"
        rows.append(
            {"quantity": f"Pooled difference in restricted means {upto}"}
            | dict(zip(("estimate", "low", "high"), _logs(effect), strict=True))
            | {"_short": f"Difference in mean event-free time, {upto}", "_shares": ()}
            | {"_estimate": joined(_signed(effect.beta), c.unit)}
            | {"_limits": formats.interval((effect.low, effect.high), _signed)}
        )
    columns: list[Column] = [
        ("Measure", str, "quantity"),
        ("Estimate", str, "_estimate"),
        ("95% interval", str, "_limits"),
    ]
    question = "For {1} against {0}.".format(*common_arms(c))
    yield Table("answer", Place.ANSWER, "The answer in numbers", question, rows, columns)


def _logs(effect: Effect) -> tuple[float, float, float]:
    return effect.beta, effect.low, effect.high


def _cell(effect: Effect) -> str:
    return in_a_cell(*exp(*_logs(effect)))


def _signed(time: float) -> str:
    return ("+" if time > 0 else "") + formats.significant(time, 2 if abs(time) < 1 else 3)


def _ratio(effect: Effect) -> Row:
    ratios = dict(zip(("hazard_ratio", "low", "high"), exp(*_logs(effect)), strict=True))
    return {"beta": effect.beta, "se": effect.se} | ratios


def _spread(of: Pooled, prediction: list[float]) -> Row:
    return (
        {"p": of.p, "quoted": of.quoted}
        | {"prediction_low": prediction[0], "prediction_high": prediction[1]}
        | {"tau2": of.tau2, "i2": of.i2, "heterogeneity_p": of.heterogeneity_p}
    )


def _which(each: Estimate) -> Row:
    return {"estimate": each.kind, "start": each.start, "stop": each.stop}


def _estimate_row(each: Estimate) -> Row:
    label = f"Named: {each.when}" if each.kind == "period" else capitalised(each.when)
    row = _which(each) | {"trials": len(each.terms), "_label": label}
    if each.pooled is None:
        return row | dict.fromkeys(("hazard_ratio", "low", "high"), math.nan)
    prediction = exp(*(each.pooled.prediction or _UNKNOWN))
    return row | _ratio(each.pooled.effect) | _spread(each.pooled, prediction)


def _prediction(low: float, high: float) -> str:
    return NONE if math.isnan(low) else short_limits((log(low), log(high))).replace(" to ", "–")


def estimates(c: Comparisons, pool: Pool) -> Iterator[Table]:
    found = estimates_of(pool)
    rows = [_estimate_row(each) for each in found]
    kinds = {each.pooled.quoted for each in found if each.pooled}
    columns: list[Column] = [
        ("Period", str, "_label"),
        ("Trials", str, "trials"),
        ("Ratio (95% CI)", in_a_cell, "hazard_ratio", "low", "high"),
    ]
    if "random" in kinds:
        columns.append(("Prediction", _prediction, "prediction_low", "prediction_high"))
    note = joined(
        "random" in kinds
        and "Random effects, from five trials on. The prediction is where a new trial's true "
        "ratio should lie, 95 times in 100.",
        "common" in kinds
        and "With fewer than five trials the estimate is the common one, which speaks of those "
        "trials only.",
        "τ² is the variance of the log ratio between trials, I² its share of their scatter, and "
        "Cochran's Q tests whether they differ.",
        _of_the_cut(pool),
        bool(pool.split)
        and "The intervals of named periods assume that they were named beforehand.",
    )
    about = (
        f"Pooled {common_ratio_name(c)}s",
        "What do the trials show together, and do they agree?",
    )
    yield Table("pooled", Place.ARMS, *about, rows, [*columns, *_HETEROGENEITY], note, csv=True)


def _of_the_cut(pool: Pool) -> str:
    if (change := shown_change(pool)) is None:
        return ""
    widened = any(each and each.widening != (1, 1) for each in (change.early, change.late))
    return joined(
        "The changepoint was chosen, and its intervals assume that this was done beforehand."
        if change.chosen
        else "The changepoint was estimated, and its periods' intervals allow for the search"
        + ("; predictions don't." if widened and change.early and change.early.prediction else "."),
        "“Later over earlier” pools each trial's own ratio of the two.",
    )


def terms(c: Comparisons, pool: Pool) -> Iterator[Table]:
    """In print, a trial has one row, without the named periods, which the overview has."""
    rows: list[Row] = []
    wide: dict[str, Row] = {name: {"comparison": name} for name in pool.members}
    columns: list[Column] = [("Trial", str, "comparison")]
    for each in estimates_of(pool):
        weights = each.pooled.weights if each.pooled else {}
        rows += [_term_row(each, name, weights.get(name, math.nan)) for name in each.terms]
        if each.pooled and each.kind in ("overall", "early", "late"):
            columns.append((capitalised(each.when), str, each.kind))
            for name, row in wide.items():
                row[each.kind] = _term_text(each.terms.get(name), weights.get(name, math.nan))
    note = joined(
        f"Each {common_ratio_name(c)} has its ordinary 95% interval, and then its weight.",
        any("*" in row[key] for row in wide.values() for key in list(row)[1:])
        and "* Peto's approximation, since one arm has all the events.",
        len(columns) > 2
        and any(member.heaps for member in pool.members.values())
        and "The two periods are fitted without heaped times.",
    )
    about = "Each trial's ratios and weights", "What does each trial give the pooled estimates?"
    yield Table("weights", Place.MODELS, *about, rows, columns, note, [*wide.values()], csv=True)


def _term_row(each: Estimate, name: str, weight: float) -> Row:
    term = each.terms[name]
    numbers = _ratio(term.effect) | {"weight": weight, "peto": term.by_score}
    return {"comparison": name} | _which(each) | numbers


def _term_text(term: Term | None, weight: float) -> str:
    if term is None:
        return "left out"
    return f"{_cell(term.effect)}{'*' if term.by_score else ''} [{formats.percent(weight)}]"


def rmst(c: Comparisons, pool: Pool) -> Iterator[Table]:
    def row(name: str, effect: Effect, weight: float, is_pooled: bool) -> Row:
        return (
            {"comparison": name, "pooled": is_pooled, "horizon": pool.horizon}
            | {"difference": effect.beta, "se": effect.se, "low": effect.low, "high": effect.high}
            | {"weight": weight}
        )

    rows, note = [], "Fewer than two trials have one: it needs fixed arms and a single cause."
    title = "Difference in restricted means"
    if (of := pool.rmst) and pool.horizon is not None:
        rows = [row(name, term.effect, of.weights[name], False) for name, term in of.terms.items()]
        rows.append(
            row("Pooled", of.effect, 1.0, True) | _spread(of, list(of.prediction or _UNKNOWN))
        )
        title += f", up to {formats.moment(pool.horizon, c.unit)}"
        note = joined(
            "Treated less control, up to the shortest of the trials' horizons.",
            f"I² = {whole_percent(of.i2)} (Q test {formats.p_equals(of.heterogeneity_p)}).",
            f"A new trial should expect {formats.interval(of.prediction, _signed)} (95% prediction)."
            if of.prediction
            else "The common estimate speaks of these trials only.",
            bool(of.left_out) and f"There is none for {some_named(of.left_out)}.",
            any(not t.is_plain or t.stratum is not None for t in c.trials.values())
            and "It is read from the curves, which ignore covariates, strata and clusters.",
        )
    columns: list[Column] = [
        ("Trial", str, "comparison"),
        (formats.time_title(c.unit, "Difference"), _signed, "difference"),
        ("95% interval", lambda *pair: formats.interval(pair, _signed), "low", "high"),
        ("Weight", formats.percent, "weight"),
    ]
    question = "How much longer, on average, do treated patients go without the event?"
    yield Table("rmst", Place.STANDARD, title, question, rows, columns, note, csv=True)


def leave_one_out(c: Comparisons, pool: Pool) -> Iterator[Table]:
    if not pool.leave_one_out:
        return
    kinds = ("overall", "early", "late") if shown_change(pool) else ("overall",)
    found = [each for each in estimates_of(pool) if each.kind in kinds]
    rows: list[Row] = []
    wide: list[Row] = []
    for omission in pool.leave_one_out:
        time = math.nan if omission.time is None else omission.time
        line: Row = {"left_out": omission.name, "time": time}
        held: dict[str, bool] = {}
        for each in found:
            others: Pooled | None = getattr(omission, each.kind)
            if others is None or each.pooled is None:
                line[each.kind] = "not estimable"
                continue
            effect = _like(each.pooled, others)
            line[each.kind] = _cell(effect)
            within = _as_predicted(each.terms.get(omission.name), others)
            held |= {} if within is None else {each.kind: within}
            rows.append(
                {"left_out": omission.name} | _which(each) | {"trials": others.trials}
                | _ratio(effect)
                | {"quoted": each.pooled.quoted, "tau2": others.tau2, "i2": others.i2}
                | {"as_predicted": within, "changepoint": time}
            )  # fmt: skip
        outside = [kind for kind, within in held.items() if not within]
        verdict = f"not {', '.join(outside)}" if kinds[1:] else "no"
        wide.append(line | {"held": verdict if outside else "yes" if held else NONE})
    columns: list[Column] = [("Without", str, "left_out")]
    columns += [(capitalised(each.when), str, each.kind) for each in found]
    if searched := bool(kinds[1:]) and pool.changepoint is None:
        columns.append(("Cut", lambda t: NONE if math.isnan(t) else formats.time(t), "time"))
    if predicted := any(line["held"] != NONE for line in wide):
        columns.append(("As predicted", str, "held"))
    note = joined(
        f"The pooled {common_ratio_name(c)} (95% CI) of the other trials.",
        searched and "The periods stay those of all trials; “Cut” is the others' own changepoint.",
        predicted
        and "As predicted: whether the trial's own estimates lie in the others' 95% prediction, "
        "widened by their own error. About one in twenty will lie outside by chance.",
        any(row["quoted"] == "random" and row["trials"] < FEWEST_FOR_RANDOM for row in rows)
        and "Random effects are kept, though four trials on their own get the common estimate.",
    )
    about = "Leaving out one trial at a time", "Does the result rest on any one trial?"
    yield Table("leave_one_out", Place.MODELS, *about, rows, columns, note, wide, csv=True)


def _like(whole: Pooled, others: Pooled) -> Effect:
    """By the whole pool's method. The common interval would pass for a gain from leaving one out."""
    if whole.quoted == others.quoted:
        return others.effect
    own, (below, above) = others.random, others.widening
    low, high = own.beta + (own.low - own.beta) * below, own.beta + (own.high - own.beta) * above
    return Effect(own.beta, own.se, low, high)


def _as_predicted(own: Term | None, others: Pooled) -> bool | None:
    """The prediction is of a true value, and an estimate has its own variance on top."""
    if own is None or others.prediction is None:
        return None
    reach = stdtrit(others.trials - 1, 0.975) * np.sqrt(others.new_trial_variance + own.variance)
    return bool(abs(own.value - others.effect.beta) <= reach)


def over_time(c: Comparisons, pool: Pool) -> Iterator[Table]:
    def frame() -> pd.DataFrame:
        rows = [_estimate_row(each) for each in of_periods(pool.over_time, c.unit)]
        return pd.DataFrame(rows).drop(columns=["estimate", "_label"])

    about = "Pooled hazard ratio over time", "The numbers of that figure, a row a period."
    yield Table("hazard_ratio", Place.FILES, *about, frame, csv=True)
