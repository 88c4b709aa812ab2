"""What was recognised in a picture, written as the marks that a visitor would have made.

The step rebuilds the patients from those marks, and "Analyse" makes them the visitor's own. So what
was shown is what is analysed, saved and repeated, also where no lettering can be read.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf, isfinite
from typing import Any

import numpy as np

from nph2ph.intake.cells import key_of
from nph2ph.intake.pictures.geometry import Axis, Box
from nph2ph.intake.pictures.published import Cell, Printed, Published
from nph2ph.intake.pictures.tables.risk_table import Tables, as_printed
from nph2ph.intake.pictures.traces import Trace
from nph2ph_core.messages import of_kind
from nph2ph_core.trial import PublishedRatio, Trial

Marks = dict[str, Any]  # as www/figure_marks.js keeps them
Place = list[float]


def own_axes(marks: Marks) -> list[str]:
    """A tick that was only proposed has no value."""
    ticks = marks.get("ticks", {})
    return [axis for axis in "xy" if any("value" in ticks.get(axis + n, {}) for n in "12")]


def basis_of(marks: Marks) -> Marks:
    """The marks that the lettering is read with. No other correction can undo a part of it."""
    ticks = {
        name: tick for name, tick in marks.get("ticks", {}).items() if name[0] in own_axes(marks)
    }
    where = {name: marks.get(name) or None for name in ("page", "region", "turn")}
    return where | {"ticks": ticks}


def leaves_nothing(marks: Marks, has_table: bool) -> bool:
    return len(own_axes(marks)) == 2 and has_table and len(marks.get("curve", {})) > 1


def control_among(marks: Marks, arms: Sequence[str]) -> str | None:
    """The visitor's, or else the one set for these two arms in another figure of the file."""
    by_key = {key_of(arm): arm for arm in arms}
    pairs = [
        pair for pair in marks.get("controls") or () if set(map(key_of, pair)) == by_key.keys()
    ]
    return marks.get("control") or (by_key[key_of(pairs[-1][0])] if pairs else None)


@dataclass(frozen=True)
class Guess:
    basis: Marks
    ticks: dict[str, dict[str, Any]] = field(default_factory=dict)
    tables: Tables = field(default_factory=dict)
    curves: dict[str, Place] = field(default_factory=dict)
    said: Marks = field(default_factory=dict)  # the unit, and the kind of vertical axis
    printed: Marks = field(default_factory=dict)
    arms: tuple[str, ...] = ()  # the control first
    control_doubts: Sequence[str] = ()  # if only the ratio says that it is the control
    ratio: PublishedRatio | None = None  # of the second arm over the first
    doubtful: Sequence[Cell] = ()
    words: Sequence[tuple[Box, str]] = ()
    warnings: Sequence[str] = ()

    def beside(self, marks: Marks, tables: Tables) -> Marks:
        """The parts that the visitor's `marks` lack. `tables` are the visitor's too."""
        more = {name: value for name, value in self.said.items() if name not in marks}
        if ticks := {n: tick for n, tick in self.ticks.items() if n[0] not in own_axes(marks)}:
            more["ticks"] = marks.get("ticks", {}) | ticks
        if self.tables and not tables and marks.get("table") is None:
            more["table"] = as_printed(self.tables, self.said.get("unit"))
            more["names"] = list(self.tables)
        names, own = self.names_in(tables), marks.get("curve", {})
        curves = {names[arm]: at for arm, at in self.curves.items() if arm in names}
        if len(own) < 2 and curves.keys() - own.keys():
            more["curve"] = curves | own
        if "printed" not in marks:
            more["printed"] = self.printed | {
                part: {names.get(arm, arm): n for arm, n in self.printed[part].items()}
                for part in ("events", "medians")
            }
        arms = [names[arm] for arm in self.arms if arm in names]
        if len(arms) == 2:
            control = control_among(marks, arms)
            if self.control_doubts and not control:
                more["control"] = arms[0]
            if self.ratio and "ratio" not in marks:
                ratio = self.ratio.inverse if control == arms[1] else self.ratio
                more["ratio"] = _written(ratio)
        return more

    def names_in(self, tables: Tables) -> dict[str, str]:
        """A renamed row is known by its numbers, and a row with a corrected number by its name."""
        if not tables:
            return {arm: arm for arm in (*self.tables, *self.curves)}
        names = {}
        for arm in (*self.tables, *self.curves):
            old = self.tables.get(arm)
            same = [n for n, t in tables.items() if old and np.array_equal(old.count, t.count)]
            if arm in tables or len(same) == 1:
                names[arm] = arm if arm in tables else same[0]
        return names if len(set(names.values())) == len(names) else {}

    def boxed(self, cell: Cell, tables: Tables, x: Axis | None) -> Cell:
        """With the box of the print that was read in its place, if that is beyond doubt."""
        arm = {new: old for old, new in self.names_in(tables).items()}.get(cell.row)
        if cell.box or x is None or arm not in self.tables:
            return cell
        read = {
            name: t.count[cell.column]
            for name, t in self.tables.items()
            if cell.column < len(t.count)
        }
        if arm not in read or len(times := self.tables[arm].time) < 2:
            return cell
        place, reach = x.place(times[cell.column]), np.diff(times).min() / x.slope / 2
        boxes = [
            box for box, text in self.words if text == str(read[arm]) and abs(box.x - place) < reach
        ]
        alike = [name for name in read if read[name] == read[arm]]  # from the top, as printed
        if len(boxes) != len(alike):
            return cell
        return cell._replace(box=sorted(boxes, key=lambda box: box.y)[alike.index(arm)])

    def doubts_in(self, tables: Tables) -> list[Cell]:
        """Those that no correction has ended."""
        names = self.names_in(tables)

        def number(among: Tables, row: str, column: int) -> list[float]:
            longest = max((table.time for table in among.values()), key=len, default=np.empty(0))
            return list((among[row].count if row in among else longest)[column : column + 1])

        return [
            cell._replace(row=row)
            for cell in self.doubtful
            for row in [names.get(cell.row, cell.row)]
            if number(self.tables, cell.row, cell.column) == number(tables, row, cell.column)
        ]


def guess_of(
    basis: Marks,
    found: Published,
    trial: Trial | None,
    arms: Sequence[str],
    ratio: PublishedRatio | None,
) -> Guess:
    """From a reading with `basis` alone. `arms` are those of `trial`, the control first."""
    said = {"unit": found.unit, "hazard": found.hazard}
    said["percent"] = found.percent and not (found.y and found.y.full == 100)
    # A reading that stopped at a question has curves that aren't tied to its rows yet.
    is_tied = bool(found.traces) and all(trace.arm in found.tables for trace in found.traces)
    return Guess(
        basis,
        _ticks(found),
        found.tables,
        _places(found.traces, found.x, found.y) if is_tied and found.x and found.y else {},
        {name: value for name, value in said.items() if value},
        {
            "endpoint": found.endpoint,
            "cautions": list(map(str, found.cautions)),
            "events": dict(found.printed.events),
            "medians": {
                arm: float(m) if isfinite(m) else None for arm, m in found.printed.medians.items()
            },
            "subhazard": found.printed.subhazard,
        },
        tuple(arms),
        of_kind(trial.source.warnings, "guessed_control") if trial and ratio else (),
        ratio,
        [cell for cell in found.doubtful if cell.box],  # the others are found again, or are gone
        found.words,
        found.warnings,
    )


def recall(marks: Marks, found: Published) -> None:
    """What the figure printed beside its numbers. With all its marks given, it isn't read again."""
    if printed := marks.get("printed"):
        medians = {arm: inf if m is None else m for arm, m in printed["medians"].items()}
        found.printed = Printed((), printed["events"], medians, printed["subhazard"])
        found.endpoint = printed["endpoint"]
        found.warnings += printed["cautions"]


def _ticks(found: Published) -> dict[str, dict[str, Any]]:
    """Each lies on the other axis' line or, if that is unknown, in the picture's middle."""
    middle = found.picture.box if found.picture else Box(0, 0, 0, 0)
    left = found.x.place(found.x.ticks[0]) if found.x else middle.x
    bottom = found.y.place(found.y.ticks[0]) if found.y else middle.y
    return {
        f"{axis}{n}": {
            "at": _rounded(*((place, bottom) if axis == "x" else (left, place))),
            "value": f"{value:g}",
        }
        for axis, two in found.ticks.items()
        for n, (place, value) in enumerate(sorted(two, key=lambda tick: tick[1]), start=1)
    }


def _places(traces: list[Trace], x: Axis, y: Axis) -> dict[str, Place]:
    """Where each curve is furthest from the others, away from the crowded start and the end."""
    times = np.linspace(0.15, 0.85, 140) * min(trace.time.max() for trace in traces)
    near = 0.01 * times[-1] * np.array([[-1], [0], [1]])  # so that a step beside it counts
    levels = np.array([np.interp(times + near, trace.time, trace.level) for trace in traces])
    places = {}
    for index, trace in enumerate(traces):
        own, others = levels[index], np.delete(levels, index, axis=0).reshape(-1, len(times))
        room = np.abs(others - own[1]).min(axis=0, initial=1e9) - np.ptp(own, axis=0)
        best = int(room.argmax())
        places[trace.arm] = _rounded(x.place(times[best]), y.place(own[1, best]))
    return places


def _rounded(*place: float) -> Place:
    return [round(float(each), 2) for each in place]


def _written(ratio: PublishedRatio) -> str:
    if not (ratio.low and ratio.high):
        return f"{ratio.value:.3g}"
    level = f"{ratio.level:g}% CI " if ratio.level else ""
    return f"{ratio.value:.3g} ({level}{ratio.low:.3g} to {ratio.high:.3g})"
