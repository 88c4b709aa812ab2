"""The fields of the card, each filled in from a reading and with what speaks against it."""

from collections.abc import Iterable, Mapping

from htmltools import Tag, TagChild, tags

from nph2ph.intake.cells import text_of
from nph2ph.intake.choices import LEVEL_ORDERS, UNITS, QuestionError
from nph2ph.intake.meaning.selection import ANY
from nph2ph.report.words.controls import CARD, LABELS
from nph2ph.report.writers.html import linked
from nph2ph.saved.subjects import COLUMNS
from nph2ph.web.workers.reading import Reading

from . import controls

ENCODINGS = {
    "": "Guess",
    "utf-8": "Unicode (UTF-8)",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp949": "Korean",
    "mac_roman": "Old Macintosh",
}
_ROLES = ("time", "event", "arm")
_ALWAYS = ("sheet", *_ROLES, "file_unit", "event_value", "control", "treated", "where", "missing")
# In view once they are in use.
_TELLING = ("origin", "start", "event_time", "frequency", "censored", "censor_at")
_NONE = {"event": "None: + is censored, all else an event"}
_MOST_STRATA, _MOST_CAUSES = 300, 12
_Options = Mapping[str, str]


class Fields:
    def __init__(self, reading: Reading, codes: Iterable[str] = ()) -> None:
        """`codes` are the times that were earlier offered as codes for "not known"."""
        self._reading, self._found, self._codes = reading, reading.found, codes
        self._questions = list(reading.questions)
        if isinstance(reading.problem, QuestionError):
            self._questions.append(reading.problem)

    def placed(self) -> tuple[list[Tag], list[Tag]]:
        """Those in view, and those in the fold."""
        shown: list[Tag] = []
        folded: list[Tag] = []
        for name in CARD if self._reading.columns else ("sheet", "encoding"):
            if not (field := self._field(name)):
                continue
            (shown if self._is_in_view(name) else folded).append(field)
        return shown, folded

    def _is_in_view(self, name: str) -> bool:
        reading, found = self._reading, self._found
        is_remedy = reading.problem and name in reading.problem.message.remedies
        if name in _ALWAYS or self._said(name) or is_remedy:
            return True
        if name == "unit":
            return found.has_dates or self._value("unit") != found.file_unit
        if name == "competing":
            return len(found.values.get("event_value", ())) > 2 or bool(reading.choices.competing)
        return name in _TELLING and bool(self._value(name))

    def _asked(self, name: str) -> list[QuestionError]:
        return [question for question in self._questions if question.choice == name]

    def _said(self, name: str) -> list[str]:
        asked = [question.text for question in self._asked(name)]
        if name in ("control", "treated"):  # that question would only list the options again
            asked = []
        against = self._found.against.get(name, [])
        if name == "control" and self._reading.control_is_guessed and not against:
            against = ["Only a guess. If it is wrong, every hazard ratio is upside down."]
        return [*dict.fromkeys([*against, *asked])]

    def _offered(self, name: str) -> dict[str, str]:
        return {v: text for question in self._asked(name) for v, text in question.options.items()}

    def _value(self, name: str) -> str | None:
        if name in self._found.settled:
            return str(self._found.settled[name] or "")
        value: str | None = getattr(self._reading.choices, name)
        if value is None:
            value = next((q.guess for q in self._asked(name) if q.guess not in q.changes), None)
        return value

    def _field(self, name: str) -> Tag | None:
        several = {
            "event_value": self._event_values,
            "competing": self._competing,
            "where": self._filters,
            "strata": self._strata,
            "missing": self._missing,
            "censor_at": self._end,
        }
        control = several[name]() if name in several else self._single(name)
        if control is None:
            return None
        own = f"choice-{name}"
        control.attrs.update(id=own, data_choice=name, aria_describedby=f"{own}-said")
        if control.name in ("select", "input"):
            label = tags.label(LABELS[name], for_=own)
        else:
            label = tags.span(LABELS[name], id=f"{own}-label")
            control.attrs.update(role="group", aria_labelledby=f"{own}-label")
        said = tags.div(
            [tags.p(linked(text)) for text in self._said(name)], id=f"{own}-said", class_="said"
        )
        return tags.div(label, control, said, id=f"{own}-field", class_="choice")

    def _single(self, name: str) -> Tag | None:
        value, values = self._value(name), self._found.values
        if name in COLUMNS:
            return self._column(name, value)
        if name in ("file_unit", "unit"):
            return self._unit(name)
        if name == "level_order":  # only a saved analysis brings another
            return _select(LEVEL_ORDERS, value) if value else None
        if name == "encoding":
            return _select(ENCODINGS | self._offered(name), value or "")
        if name == "treated":
            arms = values.get("control", {})
            return _select(arms, value) if len(arms) > 2 else None
        options = self._offered(name) if name not in values else values[name] | self._offered(name)
        return _select(options, value) if options else None

    def _unit(self, name: str) -> Tag | None:
        """Dates have no unit, and times can be converted only once theirs is known."""
        found, shown = self._found, self._value("unit")
        value = shown if name == "unit" else found.file_unit or shown
        units = {unit: unit for unit in (*UNITS, found.file_unit, value) if unit}
        if name == "unit":
            return _select(units, value) if found.has_dates or found.file_unit else None
        return None if found.has_dates else _select({"": "Not stated"} | units, value or "")

    def _column(self, role: str, value: str | None) -> Tag:
        likely = self._found.candidates.get(role, {})
        options = self._offered(role) | likely if role not in _ROLES else dict(likely)
        options |= {v: text for v, text in self._offered(role).items() if v not in options}
        if role not in ("time", "arm"):
            options.setdefault("", _NONE.get(role, "None"))
        others = {name: name for name in self._reading.columns if name not in options}
        if role not in _ROLES or (role == "event" and self._reading.trial):
            value = value or ""
        return _select(options, value, {"Other columns": others})

    def _event_values(self) -> Tag | None:
        options = self._found.values.get("event_value") or self._offered("event_value")
        chosen = self._found.settled.get("event_value") or self._reading.choices.event_value
        if len(options) > 2 or len(chosen) > 1:
            return _ticks("event_value", options, chosen, required=True)
        return _select(options, next(iter(chosen), None)) if options else None

    def _competing(self) -> Tag | None:
        codes, chosen = self._found.values.get("event_value", {}), self._reading.choices.competing
        events = self._found.settled.get("event_value", ())
        others = {code: text for code, text in codes.items() if code not in events}
        others = others if len(codes) > 2 else {}
        used = {self._value(role) for role in COLUMNS}
        by_column = {
            name: _conditions(name, values)
            for name, values in self._reading.categories.items()
            if name not in used and len(values) <= _MOST_CAUSES
        }
        captions = {c: text for own in by_column.values() for c, text in own.items()}
        others |= {code: captions.get(code, code) for code in chosen if code not in others}
        ticks = _ticks("competing", others, chosen)
        if captions.keys() - chosen:
            free = {
                n: {c: t for c, t in g.items() if c not in chosen} for n, g in by_column.items()
            }
            add = _select({"": "A value in another column…"}, "", free)
            add.attrs.update(id="choice-competing-column", aria_label="Competes, in another column")
            ticks.append(add)
        elif not others:
            return None
        return ticks

    def _end(self) -> Tag:
        end, unit = self._reading.choices.censor_at, self._value("unit")
        return tags.input(
            controls.UNBOUND,
            type="number",
            min="0",
            step="any",
            value="" if end is None else text_of(end),
            placeholder=f"No fixed end; or a time in {unit}" if unit else "No fixed end",
            class_="form-control form-control-sm",
        )

    def _missing(self) -> Tag | None:
        chosen = self._reading.choices.missing
        codes = {code: code for code in (*self._codes, *self._reading.codes, *chosen) if code}
        return _ticks("missing", codes, chosen) if codes else None

    def _strata(self) -> Tag | None:
        chosen = self._reading.choices.strata
        used = {self._value(role) for role in (*_ROLES, "id", "start")}
        free = [name for name in self._reading.columns[:_MOST_STRATA] if name not in used]
        names = {name: name for name in (*free, *chosen)}
        return _ticks("strata", names, chosen) if names else None

    def _filters(self) -> Tag:
        """A list for each filter in force or in doubt, and one that adds another."""
        reading = self._reading
        by_column = {
            name: _conditions(name, values)
            for name, values in reading.categories.items()
            if len(values) > 1
        }
        doubted = [q.guess for q in self._found.doubts if q.choice == "where" and q.guess]
        active = list(dict.fromkeys([*reading.choices.where, *doubted]))
        narrowed = {self._column_of(c) for c in active if not c.endswith(f"={ANY}")}
        active = [c for c in active if c.removesuffix(f"={ANY}") not in narrowed]
        suggested = self._naming_columns(self._found.values.get("where", {}))
        asked = self._naming_columns(self._offered("where"))
        lists = []
        for condition in active:
            column = self._column_of(condition)
            options = dict(by_column.get(column, {}))
            options |= {c: text for c, text in suggested.items() if self._column_of(c) == column}
            options |= {c: text for c, text in asked.items() if self._column_of(c) == column}
            options.setdefault(f"{column}={ANY}", f"{column}: all rows")
            options.setdefault(condition, condition)
            lists.append(_select(options, condition))
            lists[-1].attrs["aria-label"] = f"Rows by {column}"
        groups = {"Likely filters": suggested} | by_column
        groups = {n: {c: t for c, t in g.items() if c not in active} for n, g in groups.items()}
        add = _select({"": "Add a filter…" if active else "All rows"}, "", groups)
        add.attrs.update(aria_label="Add a filter")
        return tags.div(*lists, add, class_="filters")

    def _naming_columns(self, filters: _Options) -> dict[str, str]:
        """A caption such as "2 (929 rows)" says nothing without its column."""
        named = {}
        for condition, text in filters.items():
            column = self._column_of(condition)
            if text.startswith(f"{condition[len(column) + 1 :]} ("):
                text = f"{column} = {text}"
            elif f"{column} = " not in text:
                text = f"{column}: {text}"
            named[condition] = text
        return named

    def _column_of(self, condition: str) -> str:
        """A name may hold an equals sign itself."""
        names = (name for name in self._reading.columns if condition.startswith(f"{name}="))
        return min(names, key=len, default=condition.partition("=")[0])


def _conditions(column: str, values: Iterable[str]) -> dict[str, str]:
    return {f"{column}={value}": f"{column} = {value}" for value in values}


def _select(
    options: _Options, selected: str | None, groups: Mapping[str, _Options] | None = None
) -> Tag:
    def items(these: _Options) -> list[TagChild]:
        return [tags.option(text, value=v, selected=v == selected) for v, text in these.items()]

    groups = {label: these for label, these in (groups or {}).items() if these}
    children = items(options)
    if not any(selected in these for these in (options, *groups.values())):
        children.insert(0, tags.option("Choose…", value="", selected=True, disabled=True))
    children += [tags.optgroup(items(these), label=label) for label, these in groups.items()]
    return tags.select(controls.UNBOUND, children, class_="form-select form-select-sm")


def _ticks(name: str, options: _Options, ticked: Iterable[str], required: bool = False) -> Tag:
    return tags.div(controls.ticks(name, options, ticked), class_="ticks", data_required=required)
