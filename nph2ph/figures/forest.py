"""The forest plot: each subgroup's hazard ratio, overall and either side of a change, as a table."""

import math
from dataclasses import dataclass

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.cox import Effect
from nph2ph_core.transform.models import Model

from . import formats, svg
from .chart import tick
from .layouts import SHEET_WIDTH, Sheet, Target
from .periods import period_effects
from .sheet_writer import GAP, ROW, WIDER, Scale, SheetWriter, has_interval, widest, written
from .survival_charts import ratio_name

_INDENT = 10
_LONGEST_ARM, _NARROWEST_PLOT, _MOST_LINES = 108, 92, 6
_LONGEST_LABEL = {1: 330, 3: 170}  # by the number of ratios in a row
_REACHES = (2, 4, 5, 10, 20)  # an axis runs from the reciprocal of one of these to itself


@dataclass(frozen=True)
class _Row:
    label: str
    counts: list[tuple[int, int]]
    effects: tuple[Effect, ...]
    key: str = ""  # empty for all patients

    @property
    def fractions(self) -> list[str]:
        return [f"{events}/{patients}" for patients, events in self.counts]


def level_key(column: int, level: int) -> str:
    return f"{column + 1}-{level + 1}"


def dividing_model(analysis: Analysis) -> Model | None:
    """Whose changepoint divides the subgroups' follow-up. None where no change is found."""
    return None if analysis.answer_model == "ph" else analysis.models.get("changepoint")


def forest(analysis: Analysis) -> Sheet:
    trial, model = analysis.trial, dividing_model(analysis)
    periods, effects = ["Overall"], [analysis.overall]
    if model:
        when = formats.moment(model.changepoints[0], trial.unit)
        periods += [f"Before {when}", f"From {when}"]
        effects += period_effects(analysis, model)
    whole = _Row("All patients", trial.arm_counts, tuple(effects))
    groups = [
        [
            _Row(
                v.name,
                v.arm_counts,
                (v.quoted, *(v.quoted_pieces if model else ())),
                level_key(i, j),
            )
            for j, v in enumerate(column.levels)
        ]
        for i, column in enumerate(analysis.subgroups)
    ]
    table = _Table(
        [whole, *(row for rows in groups for row in rows)], (trial.control, trial.treated)
    )
    table.header(periods)
    table.row(whole)
    said = []
    headings = table.wrapped_headings(
        [
            column.column + (f" ({column.missing:,} without a value)" if column.missing else "")
            for column in analysis.subgroups
        ]
    )
    for column, heading, rows in zip(analysis.subgroups, headings, groups, strict=True):
        known = math.isfinite(column.interaction_p)
        test = f"Interaction {formats.p_equals(column.interaction_p) if known else 'not estimable'}"
        table.heading(heading, test)
        for row in rows:
            table.row(row, column.column)
        said.append(f"{column.column}: {test.lower()}.")
    table.foot(_footnote(analysis))
    alt = " ".join(["Forest plot of the hazard ratio in each subgroup.", *said])
    return table.sheet(alt, table.targets)


def _footnote(analysis: Analysis) -> str:
    trial, model = analysis.trial, dividing_model(analysis)
    parts = [
        f"HR: {ratio_name(analysis).lower()} of “{trial.treated}” against “{trial.control}”; "
        "below 1, the first has the lower event rate."
    ]
    if trial.covariates:
        parts.append(f"Adjusted for {', '.join(trial.covariates.columns)}.")
    if trial.cluster is not None:
        parts.append("Intervals and tests allow for the clusters.")
    parts.append(
        "Squares grow with precision; an arrow marks an interval that runs off the axis. The "
        "interaction test compares the overall ratios, and isn't corrected for multiple tests."
    )
    if model and not model.chosen:
        whole = "allow for that search" if analysis.bootstrap else "need the bootstrap"
        parts.append(
            "The changepoint was found in these data. The early and late intervals of all "
            f"patients {whole}; those of the subgroups take it as known."
        )
    return " ".join(parts)


def _scale(effects: list[Effect], width: float) -> Scale:
    """Wide enough for every estimate and most limits: one wild interval mustn't squeeze the rest."""
    known = [effect for effect in effects if effect.estimable]
    limits = [min(max(-e.low, e.high), 99) for e in known if has_interval(e)] or [0]
    needed = max([np.quantile(limits, 0.75), *(abs(e.beta) + 0.15 for e in known)])
    reach = next((r for r in _REACHES if math.log(r) >= needed), _REACHES[-1])
    ratios = [1 / reach, 1, reach]
    if inner := {4: 2, 10: 3, 20: 5}.get(reach) if width > 200 else None:
        ratios += [0.3 if inner == 3 else 1 / inner, inner]
    edge = math.log(reach)
    return Scale(width, -edge, edge, tuple((math.log(ratio), tick(ratio)) for ratio in ratios))


class _Table(SheetWriter):
    def __init__(self, rows: list[_Row], arms: tuple[str, str]) -> None:
        self.targets: list[Target] = []
        self._periods = len(rows[0].effects)
        self._arms = svg.wrapped_apart(arms, _LONGEST_ARM, _MOST_LINES)
        labels, room = (
            [row.label for row in rows],
            (_LONGEST_LABEL[self._periods] - _INDENT),
        )
        self._labels = dict(zip(labels, svg.wrapped_apart(labels, room, _MOST_LINES), strict=True))
        self._label = widest(line for lines in self._labels.values() for line in lines) + _INDENT
        counts = [*self._arms[0], *self._arms[1], *(f for row in rows for f in row.fractions)]
        self._count = max(44, widest(counts)) + GAP / 2
        effects = [effect for row in rows for effect in row.effects]
        self._text = widest(["HR (95% CI)", *map(written, effects)])
        left = self._label + GAP + 2 * self._count
        self._plot = max(
            (SHEET_WIDTH - left) / self._periods - self._text - 2 * GAP, _NARROWEST_PLOT
        )
        self._block = self._plot + self._text + 2 * GAP
        self._starts = [left + GAP + i * self._block for i in range(self._periods)]
        super().__init__(left + self._periods * self._block)
        self._scale, self._body_top = _scale(effects, self._plot), self.y
        levels = effects[self._periods :]
        self._least_se = min((e.se for e in levels if e.estimable and e.se > 0), default=1)

    def header(self, periods: list[str]) -> None:
        self.rule(0, self.width)
        self.y -= 3
        middle = self.y - ROW / 2
        self.write(self._count_at(0.5), middle, "Events/patients", "center", bold=True)
        for start, period in zip(self._starts, periods, strict=True):
            self.write(start + (self._block - GAP) / 2, middle, period, "center", bold=True)
        self.y -= ROW
        self.rule(self._label + GAP, self._starts[0] - GAP, 0.25)
        for start in self._starts:
            self.rule(start, start + self._block - GAP, 0.25)
        middle = self.advance(max(map(len, self._arms)))
        self.write(0, middle, "Subgroup", bold=True)
        for arm, lines in enumerate(self._arms):
            self.stack(self._count_at(arm), middle, lines, "center")
        for start in self._starts:
            self.write(start + self._plot + GAP, middle, "HR (95% CI)")
        self.rule(0, self.width)
        self._body_top = self.y
        self.y -= 3

    def wrapped_headings(self, texts: list[str]) -> list[list[str]]:
        room = self._starts[0] + self._plot / 2 - GAP
        return svg.wrapped_apart(texts, room / WIDER, _MOST_LINES)

    def heading(self, lines: list[str], test: str) -> None:
        self.y -= 4
        middle = self.advance(len(lines))
        self.stack(0, middle, lines, bold=True)
        self.write(self._starts[0] + self._block - GAP, middle, test, "right")

    def row(self, row: _Row, column: str = "") -> None:
        lines, top = self._labels[row.label], self.y
        middle = self.advance(len(lines))
        self.stack(_INDENT if row.key else 0, middle, lines, bold=not row.key)
        for arm, fraction in enumerate(row.fractions):
            self.write(self._count_at(arm), middle, fraction, "center")
        for start, effect in zip(self._starts, row.effects, strict=False):
            self.write(start + self._plot + GAP, middle, written(effect))
            if effect.estimable:
                half = self._half_side(effect)
                self.estimate(self._scale, start, middle, effect, half, diamond=not row.key)
        if row.key:
            label = f"{column}: {row.label}. Hazard ratio {written(row.effects[0]).lower()}"
            self.targets.append(Target(row.key, label, -top, -self.y))

    def foot(self, text: str) -> None:
        self.axes(self._scale, self._starts, self._body_top)
        self.footnote(text)

    def _half_side(self, effect: Effect) -> float:
        half = float(np.clip(4.5 * self._least_se / effect.se, 1.8, 4.5)) if effect.se else 4.5
        across = self._scale.at(0, effect.high) - self._scale.at(0, effect.low)
        return min(half, max(across / 2 - 1.5, 1.8))  # or it would hide its interval

    def _count_at(self, arm: float) -> float:
        return self._label + GAP + (arm + 0.5) * self._count
