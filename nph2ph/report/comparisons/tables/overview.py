"""The comparisons side by side, a row each."""

import math
from collections.abc import Iterator

from nph2ph.figures import formats
from nph2ph.report.comparisons.phrases import grouped, in_a_cell, some_named
from nph2ph.report.tables import effects
from nph2ph.report.tables.table import (
    Column,
    Place,
    Row,
    Table,
    by_arm,
    counts,
    effect_row,
)
from nph2ph.report.words.allowances import kind_of_analysis
from nph2ph.report.words.phrases import EFRON, capitalised, joined
from nph2ph_core.analysis import Analysis
from nph2ph_core.pooling.comparisons import Comparisons

_UNCORRECTED = "Nothing is corrected for multiplicity."
_VERDICTS = {"none": "not seen", "possible": "possible", "clear": "clear", "timing": "heaps?"}


def overview(c: Comparisons) -> Iterator[Table]:
    rows: list[Row] = [{"comparison": name} | _row(own) for name, own in c.analyses.items()]
    columns: list[Column] = [
        ("Comparison", str, "comparison"),
        ("Control", str, "control"),
        ("Treated", str, "treated"),
        ("Patients", counts, "patients"),
        ("Events", counts, "events"),
        ("Follow-up", _median, "follow_up"),
        ("Medians", str, "_medians"),
        ("Hazard ratio (95% CI)", in_a_cell, "hazard_ratio", "low", "high"),
        ("Change", str, "_change"),
    ]
    printed = {word for row in rows for word in (*row["_medians"].split(), row["_change"])}
    note = joined(
        f"{_UNCORRECTED} Median follow-up, and the medians of control and treated, are in "
        f"{c.unit or 'the units of the files'}.",
        ("NR" in printed or any(math.isnan(row["follow_up"]) for row in rows))
        and "NR: not reached.",
        formats.NONE in printed and "There are no medians where events compete or arms switch.",
        "Change: the evidence that the hazard ratio changes over time, by each one's own test.",
        "heaps?" in printed and "“heaps?”: it can't be told from heaped times.",
        *_allowances(c),
    )
    about = "Side by side", "Who is compared, how do the arms differ, and does that change?"
    yield Table("overview", Place.ARMS, *about, rows, columns, note, csv=True)


def _row(analysis: Analysis) -> Row:
    trial, change = analysis.trial, analysis.change
    medians = [median for median, _, _ in analysis.standard.medians or ()]
    patients, events = zip(*trial.arm_counts, strict=True)
    return (
        {"endpoint": trial.endpoint or "", "control": trial.control, "treated": trial.treated}
        | {"patients": trial.patients, "events": int(trial.event.sum())}
        | by_arm("patients", patients)
        | by_arm("events", events)
        | {"follow_up": analysis.standard.follow_up[-1].median[0]}
        | by_arm("median", medians or [math.nan] * 2)
        | effect_row(analysis.overall, analysis.ties)
        | {"change": change.verdict, "change_p": change.test.p if change.test else math.nan}
        | {"_medians": " and ".join(map(_median, medians)) or formats.NONE}
        | {"_change": _VERDICTS[change.verdict] if change.test else "no test"}
    )


def _median(time: float) -> str:
    return "NR" if math.isnan(time) else formats.significant(time)


def _allowances(c: Comparisons) -> Iterator[str]:
    def allowed(analysis: Analysis) -> str:
        parts = [
            "cause-specific" if analysis.trial.competing is not None else "",
            kind_of_analysis(analysis).removeprefix("in an analysis "),
            f"by {EFRON}" if analysis.ties == "efron" else "",
        ]
        return ", ".join(filter(None, parts))

    for kind, names in grouped(c, allowed).items():
        yield f"Hazard ratios of {some_named(names, len(c.members))}: {kind}."


def split(c: Comparisons) -> Iterator[Table]:
    """A row for each comparison and period in files, and a column for each period in print."""
    rows: list[Row] = []
    wide: list[Row] = []
    for name, analysis in c.analyses.items():
        own = [row for table in effects.split(analysis) for row in table.printed_rows]
        rows += [{"comparison": name} | row for row in own]
        cells = {
            effects.period_name(row["start"], row["stop"]): in_a_cell(
                row["hazard_ratio"], row["low"], row["high"]
            )
            for row in own
        }
        wide += [{"comparison": name} | cells] if own else []
    if not rows:
        return
    edges = sorted({(row["start"], row["stop"]) for row in rows})
    periods = dict.fromkeys(effects.period_name(*pair) for pair in edges)
    columns: list[Column] = [("Comparison", str, "comparison")]
    columns += [(capitalised(period), str, period) for period in periods]
    note = (
        f"{_UNCORRECTED} A period includes its start, and the intervals assume that the periods "
        "were named beforehand. That one excludes 1 and another doesn't is no evidence that they "
        "differ."
    )
    title = formats.time_title(c.unit, "Side by side, in your periods")
    question = "What is each one's hazard ratio (95% CI) in each period that you named?"
    yield Table(
        "split", Place.OVER_TIME, title, question, rows, columns, note, wide, asked=True, csv=True
    )
