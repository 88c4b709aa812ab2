"""The forest plot: each subgroup's hazard ratio, overall and either side of a change, as a table."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nph2ph_core.analysis import Analysis
from nph2ph_core.cox import Effect
from nph2ph_core.transform.models import Model

from . import formats, svg
from .chart import INK, Axis, Band, Line, Note, rule, tick
from .layouts import Sheet, Target
from .periods import period_effects
from .survival_charts import ratio_name

WIDTH = 885  # pixels, which makes the letters 7 points high across a journal's page
_LINE, _ROW, _GAP, _INDENT = 14, 19, 12, 10
_LONGEST_ARM, _NARROWEST_PLOT, _MOST_LINES = 108, 92, 6
_LONGEST_LABEL = {1: 330, 3: 170}  # by the number of ratios in a row
_WIDER = 1.16  # than Arial, are bold letters and the font that stands in for it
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
    table.axes()
    table.footnote(_footnote(analysis))
    return table.sheet(" ".join(["Forest plot of the hazard ratio in each subgroup.", *said]))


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


def _written(effect: Effect) -> str:
    if not effect.estimable:
        return "Not estimable"
    beta, low, high = map(formats.short_ratio, (effect.beta, effect.low, effect.high))
    return f"{beta} ({low}–{high})" if _has_interval(effect) else beta


def _has_interval(effect: Effect) -> bool:
    return not (math.isnan(effect.low) or math.isnan(effect.high))


def _widest(texts: Iterable[str]) -> float:
    return _WIDER * max(map(svg.width, texts))


class _Table:
    """Written from the top down. `_y` is the top of the next row, and falls below 0."""

    def __init__(self, rows: list[_Row], arms: tuple[str, str]) -> None:
        self._lines: list[Line] = []
        self._bands: list[Band] = []
        self._notes: list[Note] = []
        self._targets: list[Target] = []
        self._y = self._body_top = -1.0
        self._periods = len(rows[0].effects)
        self._arms = svg.wrapped_apart(arms, _LONGEST_ARM, _MOST_LINES)
        labels, room = (
            [row.label for row in rows],
            (_LONGEST_LABEL[self._periods] - _INDENT),
        )
        self._labels = dict(zip(labels, svg.wrapped_apart(labels, room, _MOST_LINES), strict=True))
        self._label = _widest(line for lines in self._labels.values() for line in lines) + _INDENT
        counts = [*self._arms[0], *self._arms[1], *(f for row in rows for f in row.fractions)]
        self._count = max(44, _widest(counts)) + _GAP / 2
        effects = [effect for row in rows for effect in row.effects]
        self._text = _widest(["HR (95% CI)", *map(_written, effects)])
        left = self._label + _GAP + 2 * self._count
        self._plot = max((WIDTH - left) / self._periods - self._text - 2 * _GAP, _NARROWEST_PLOT)
        self._block = self._plot + self._text + 2 * _GAP
        self._starts = [left + _GAP + i * self._block for i in range(self._periods)]
        self._width = left + self._periods * self._block
        # Wide enough for every estimate and most limits: one wild interval mustn't squeeze the rest.
        known = [effect for effect in effects if effect.estimable]
        limits = [min(max(-e.low, e.high), 99) for e in known if _has_interval(e)] or [0]
        reach = max([np.quantile(limits, 0.75), *(abs(e.beta) + 0.15 for e in known)])
        self._reach = next((r for r in _REACHES if math.log(r) >= reach), _REACHES[-1])
        levels = effects[self._periods :]
        self._least_se = min((e.se for e in levels if e.estimable and e.se > 0), default=1)

    def header(self, periods: list[str]) -> None:
        self._rule(0, self._width)
        self._y -= 3
        middle = self._y - _ROW / 2
        self._write(self._count_at(0.5), middle, "Events/patients", "center", bold=True)
        for start, period in zip(self._starts, periods, strict=True):
            self._write(start + (self._block - _GAP) / 2, middle, period, "center", bold=True)
        self._y -= _ROW
        self._rule(self._label + _GAP, self._starts[0] - _GAP, 0.25)
        for start in self._starts:
            self._rule(start, start + self._block - _GAP, 0.25)
        middle = self._advance(max(map(len, self._arms)))
        self._write(0, middle, "Subgroup", bold=True)
        for arm, lines in enumerate(self._arms):
            self._stack(self._count_at(arm), middle, lines, "center")
        for start in self._starts:
            self._write(start + self._plot + _GAP, middle, "HR (95% CI)")
        self._rule(0, self._width)
        self._body_top = self._y
        self._y -= 3

    def wrapped_headings(self, texts: list[str]) -> list[list[str]]:
        room = self._starts[0] + self._plot / 2 - _GAP
        return svg.wrapped_apart(texts, room / _WIDER, _MOST_LINES)

    def heading(self, lines: list[str], test: str) -> None:
        self._y -= 4
        middle = self._advance(len(lines))
        self._stack(0, middle, lines, bold=True)
        self._write(self._starts[0] + self._block - _GAP, middle, test, "right")

    def row(self, row: _Row, column: str = "") -> None:
        lines, top = self._labels[row.label], self._y
        middle = self._advance(len(lines))
        self._stack(_INDENT if row.key else 0, middle, lines, bold=not row.key)
        for arm, fraction in enumerate(row.fractions):
            self._write(self._count_at(arm), middle, fraction, "center")
        for start, effect in zip(self._starts, row.effects, strict=False):
            self._write(start + self._plot + _GAP, middle, _written(effect))
            if effect.estimable:
                self._estimate(start, middle, effect, diamond=not row.key)
        if row.key:
            label = f"{column}: {row.label}. Hazard ratio {_written(row.effects[0]).lower()}"
            self._targets.append(Target(row.key, label, -top, -self._y))

    def axes(self) -> None:
        self._y -= 4
        ratios = [1 / self._reach, 1, self._reach]
        if inner := {4: 2, 10: 3, 20: 5}.get(self._reach) if self._plot > 200 else None:
            ratios += [0.3 if inner == 3 else 1 / inner, inner]
        for start in self._starts:
            self._rule(start, start + self._plot)
            one = self._at(start, 0)
            self._lines.insert(0, rule((one, one), (self._y, self._body_top)))
            for ratio in ratios:
                x = self._at(start, math.log(ratio))
                self._stroke([x, x], [self._y, self._y - 4], 0.4)
                self._write(x, self._y - 12, tick(ratio), "center")
        self._y -= 26

    def footnote(self, text: str) -> None:
        for line in svg.wrapped(text, self._width / _WIDER, most=12):
            self._write(0, self._y - _LINE / 2, line)
            self._y -= _LINE

    def sheet(self, alt: str) -> Sheet:
        return Sheet(
            Axis("", (0, math.ceil(self._width)), (), ()),
            Axis("", (self._y - 2, 0), (), ()),
            alt,
            lines=tuple(self._lines),
            bands=tuple(self._bands),
            notes=tuple(self._notes),
            targets=tuple(self._targets),
        )

    def _estimate(self, start: float, y: float, effect: Effect, diamond: bool) -> None:
        at, edge = self._at(start, effect.beta), math.log(self._reach)
        if not _has_interval(effect):
            if abs(effect.beta) <= edge:  # a tick, since any width would read as an interval
                self._stroke([at, at], [y - 5.5, y + 5.5], 0.9)
            return
        low, high = self._at(start, effect.low), self._at(start, effect.high)
        ends = ((low, 1, effect.low < -edge), (high, -1, effect.high > edge))
        beyond = [(x, side) for x, side, runs_off in ends if runs_off]
        if diamond and not beyond:
            self._shape([low, at, high], y, [0, 5.5, 0])
            return
        self._stroke([low, high], [y, y], 0.5)
        for x, side in beyond:
            self._shape([x, x + 6 * side], y, [0, 3])
        if abs(effect.beta) <= edge:
            half = float(np.clip(4.5 * self._least_se / effect.se, 1.8, 4.5)) if effect.se else 4.5
            half = min(half, max((high - low) / 2 - 1.5, 1.8))  # or it would hide its interval
            self._shape([at - half, at + half], y, [half, half])

    def _at(self, start: float, beta: float) -> float:
        return start + self._plot * float(np.clip(0.5 + beta / (2 * math.log(self._reach)), 0, 1))

    def _count_at(self, arm: float) -> float:
        return self._label + _GAP + (arm + 0.5) * self._count

    def _advance(self, lines: int) -> float:
        """The middle of a new row."""
        height = _ROW + _LINE * (max(lines, 1) - 1)
        self._y -= height
        return self._y + height / 2

    def _write(
        self, x: float, y: float, text: str, align: str = "left", bold: bool = False
    ) -> None:
        self._notes.append(Note(x, y, text, align, bold=bold))

    def _stack(
        self, x: float, y: float, lines: list[str], align: str = "left", bold: bool = False
    ) -> None:
        for number, line in enumerate(lines):
            self._write(x, y + _LINE * ((len(lines) - 1) / 2 - number), line, align, bold)

    def _stroke(self, x: list[float], y: list[float], size: float) -> None:
        self._lines.append(Line(np.array(x), np.array(y), size=size))

    def _rule(self, left: float, right: float, size: float = 0.4) -> None:
        self._stroke([left, right], [self._y, self._y], size)

    def _shape(self, x: list[float], y: float, half_heights: list[float]) -> None:
        half = np.array(half_heights)
        self._bands.append(Band(np.array(x), y - half, y + half, INK, 1))
