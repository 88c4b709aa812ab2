"""Numbers at risk, from a file or as they are printed under a figure."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from nph2ph.intake.cells import text_of, vocabulary, words_of
from nph2ph.intake.choices import listing, quoted
from nph2ph.intake.names import name_score, unit_named
from nph2ph.intake.table import Column
from nph2ph_core.arrays import Array
from nph2ph_core.errors import Nph2phError
from nph2ph_core.reconstruction.at_risk import AtRisk

from .columns import Columns

_RISK = vocabulary("risk nrisk atrisk natrisk nar")
_TIME = vocabulary("t trisk")
_BRACKETS = re.compile(r"[(\[][\d\s,.%;/]*[)\]]")
_NUMBER = re.compile(r"\d*[.,·]?\d+|[1-9]\d{0,2}(,\d{3})+", re.ASCII)
_NOBODY = re.compile(r"[-–—]|\.\.|··|NA")
_AS_PRINTED = (
    "Give a line of times from 0, and under it a line for each arm: its name and its numbers."
)

Tables = dict[str, AtRisk]


def table_of(arm: str, time: Array, count: Array) -> AtRisk:
    order = np.argsort(time, kind="stable")
    time, count, name = time[order], count[order], quoted(arm)
    if not len(time) or time[0] != 0 or count[0] < 1:
        raise Nph2phError(
            f"The numbers at risk of {name} must start at time 0, with the arm's size."
        )
    if np.any(count % 1) or count.min() < 0 or count[0] > 500_000:
        raise Nph2phError(
            f"The numbers at risk of {name} must be whole numbers of patients, up to 500,000."
        )
    if (twice := np.diff(time) == 0).any():
        raise Nph2phError(
            f"{name} has two numbers at risk at time {time[twice.argmax()]:g}. Keep one, or say "
            "whose each is in a column headed “arm”."
        )
    if (rises := np.diff(count) > 0).any():
        at = int(rises.argmax())
        raise Nph2phError(
            f"The number at risk of {name} rises from {count[at]:g} to {count[at + 1]:g} at time "
            f"{time[at + 1]:g}, which it can't. Check it against the figure."
        )
    return AtRisk(time.astype(float), count.astype(np.intp))


def tables_in(data: bytes) -> Tables:
    """Empty for any other file: it tells a table from points among files that come together."""
    try:
        tables = read_table(data)
    except Nph2phError:
        return {}
    sizes = {table.count[0] for table in tables.values()}
    percentages = sizes == {100} and b"risk" not in data[:200].lower()
    return {} if percentages or min(sizes, default=0) <= 1 else tables


def read_table(data: bytes) -> Tables:
    """A row for each time and arm, a column for each arm, or a line for each arm as printed."""
    text = data.decode("utf-8-sig", errors="replace")
    first = next(filter(None, (_split(line)[1] for line in text.splitlines()[:4])), [])
    readers: list[Callable[[], Tables]] = [lambda: _from_columns(Columns(data, whole=True))]
    if first[:1] == ["0"] and b"\0" not in data[:2000]:
        # Either way round, the first numbers start with 0: a line of times, or the row of time 0.
        times = [_number(cell) for cell in first]
        likely = times == sorted(set(times)) and (len(first) > 3 or text.strip().count("\n") < 5)
        readers.insert(0 if likely else 1, lambda: read_printed(text))
    errors = []
    for read in readers:
        try:
            return read()
        except Nph2phError as error:
            errors.append(error)
    raise errors[0]


def _from_columns(columns: Columns) -> Tables:
    if len(columns.numeric) < 2:
        raise Nph2phError(
            f"The numbers at risk need the columns time, n_at_risk and arm. Or: {_AS_PRINTED}"
        )
    time = _time_column(columns)
    others = [column for column in columns.numeric if column is not time]
    # An interval's number, and its first and last row among the points, rise with time.
    counts = [c for c in others if columns.trend(c, time) <= 0 or columns.says(c, _RISK)] or others
    times = columns.numbers(time)
    if columns.arm is None:
        parts = {column.name: (times, columns.numbers(column)) for column in counts}
    else:
        named = [c for c in counts if columns.says(c, _RISK)]
        named = named or [c for c in counts if words_of(c.name) == ["n"]]
        values = columns.numbers(_only(named or counts, "the numbers at risk", "n_at_risk"))
        parts = {arm: (times[rows], values[rows]) for arm, rows in columns.rows_by_arm().items()}
    return {
        arm: table_of(arm, t[np.isfinite(t + n)], n[np.isfinite(t + n)])
        for arm, (t, n) in parts.items()
    }


def _time_column(columns: Columns) -> Column:
    """Each arm's times start at 0, which an interval's number and a count don't."""
    arms = columns.rows_by_arm().values()

    def starts_at_zero(column: Column) -> bool:
        values = columns.numbers(column)
        own = (values[rows & np.isfinite(values)] for rows in arms)
        return all(v[:1].tolist() == [0] and len(set(v)) == len(v) for v in own)

    named = [c for c in columns.numeric if name_score(c.name, "time") or columns.says(c, _TIME)]
    from_zero = [c for c in columns.numeric if starts_at_zero(c)]
    both = [c for c in named if c in from_zero]
    if not from_zero or (named and not both):
        return min(named or columns.numeric, key=lambda column: columns.says(column, _RISK))
    return _only(both or from_zero, "the times", "time")


def _only(candidates: list[Column], what: str, heading: str) -> Column:
    if len(candidates) > 1:
        raise Nph2phError(
            f"Any of {listing(c.name for c in candidates)} could be {what}. Head the right column "
            f"{quoted(heading)}, and delete the others."
        )
    return candidates[0]


def _split(line: str) -> tuple[list[str], list[str]]:
    """A line's words, and the numbers at its end."""
    line = _BRACKETS.sub(" ", re.sub(r"(?<=\d)[\u2009\u202f](?=\d{3})", "", line))
    # Commas part the cells of a CSV file, and elsewhere set off thousands or decimals.
    spaced = re.search(r"\d[\s;|]+\d", line)
    cells = re.split(r"[\s;|]+|,(?!\d)|(?<!\d)," if spaced else r'[\s;|,"]+', line)
    words = [cell for cell in cells if cell]
    while len(words) > 1 and _NOBODY.fullmatch(words[-1]):
        words.pop()
    start = len(words)
    while start and _NUMBER.fullmatch(words[start - 1]):
        start -= 1
    return words[:start], words[start:]


def read_printed(text: str, arms: Iterable[str] = ()) -> Tables:
    """`arms` are names that may end in a number, which would otherwise pass for a count."""
    known = sorted(arms, key=len, reverse=True)
    lines = []
    for line in text.splitlines():
        arm = next((arm for arm in known if re.match(rf"{re.escape(arm)}[\s:]", line.strip())), "")
        words, numbers = _split(line.strip().removeprefix(arm))
        lines.append(([arm, *words], numbers))
    timed = next((n for _, n in lines if n and not n[0].strip("0.,")), None)
    times = np.array([_number(n) for n in timed or ["0"]])
    tables: Tables = {}
    heading = ""
    for words, numbers in lines:
        name = text_of(" ".join(words)).strip(": ")
        if not numbers:
            heading = "" if "risk" in name.lower() else name
        if not numbers or numbers is timed or not numbers[0].strip("0.,") + numbers[-1].strip("0"):
            continue
        counts = [_number(n) for n in numbers]
        if timed is None and len(counts) > 1 + bool(name):
            raise Nph2phError(f"The numbers at risk have no times. {_AS_PRINTED}")
        if name and len(counts) == len(times) + 1 and (counts[0] < counts[1] or timed is None):
            name, counts = f"{name} {numbers[0]}", counts[1:]  # as in "Arm 1"
        name = name or heading or f"Curve {len(tables) + 1}"
        if len(counts) > len(times) or name in tables:
            raise Nph2phError(
                f"{quoted(name)} has {len(counts)} numbers at risk for {len(times)} times. "
                "Check both lines against the figure."
                if name not in tables
                else f"Two lines of numbers at risk are named {quoted(name)}. Give each arm its own name."
            )
        table = table_of(name, times[: len(counts)], np.array(counts))
        tables[name], heading = replace(table, unfilled=tuple(times[len(counts) :].tolist())), ""
    if len(tables) < 2:
        raise Nph2phError(f"The numbers at risk of two arms are needed. {_AS_PRINTED}")
    return tables


def _number(text: str) -> float:
    grouped = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text)
    return float(re.sub(r"[,·]", "" if grouped else ".", text))


def unit_printed(text: str) -> str | None:
    """The unit that heads the line of times."""
    heads = (words for words, numbers in map(_split, text.splitlines()) if numbers[:1] == ["0"])
    return unit_named(" ".join(next(heads, [])))


def as_printed(tables: Mapping[str, AtRisk], unit: str | None) -> str:
    """The text that `read_printed` reads back, if the arms share their times."""
    times = max((np.append(table.time, table.unfilled) for table in tables.values()), key=len)
    lines = [[(unit or "time").capitalize(), *(f"{time:g}" for time in times)]]
    lines += [[arm, *map(str, table.count)] for arm, table in tables.items()]
    names, cells = (
        max(len(line[0]) for line in lines),
        max(len(c) for line in lines for c in line[1:]),
    )
    return "\n".join(
        " ".join([name.ljust(names), *(cell.rjust(cells) for cell in rest)])
        for name, *rest in lines
    )
