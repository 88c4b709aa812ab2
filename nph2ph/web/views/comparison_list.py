"""The list of comparisons. Its controls report through www/overview.js."""

from htmltools import Tag, TagAttrs, tags

from nph2ph.intake.choices import UNITS, counted, quoted
from nph2ph.report.writers.html import linked
from nph2ph.web.listing import Line
from nph2ph.web.overview import Shown
from nph2ph.web.reader import AwaitingVisitorError
from nph2ph_core.errors import Nph2phError
from nph2ph_core.trial import Trial

from .controls import UNBOUND

_HEADER = ("Include", "Name", "Control", "Treated", "Patients", "Events", "Unit", "")


def comparison_list(shown: Shown) -> Tag:
    used = [line.trial for line in shown.lines if line.trial and not line.entry.left_out]
    rows = [
        _row(line, shown.problems.get(line.key), used, place, len(shown.lines))
        for place, line in enumerate(shown.lines)
    ]
    head = tags.thead(tags.tr([tags.th(name, scope="col") for name in _HEADER]))
    return tags.div(
        _guesses(len(shown.guessed)) if shown.guessed else None,
        _units() if sum(not trial.unit for trial in used) > 1 else None,
        tags.div(tags.table(head, tags.tbody(rows)), id="list-table", class_="scroll"),
        id="comparison-list",
    )


def _guesses(count: int) -> Tag:
    confirm = tags.button(
        {"data-list": "controls"},
        "These controls are right",
        type="button",
        id="confirm-controls",
        class_="btn btn-sm btn-primary",
    )
    text = f"We guessed the control of {counted(count, 'comparison')}, marked below. Correct any error."
    return tags.div(tags.span(text), confirm, id="list-guesses", class_="list-asks")


def _units() -> Tag:
    label = tags.label("Where no unit is given, times are in", for_="list-all-unit")
    return tags.div(
        label, _unit("all", "Unit of all that have none"), id="list-units", class_="list-asks"
    )


def _own(key: object, action: str, label: str) -> TagAttrs:
    return {**UNBOUND, "id": f"list-{key}-{action}", "data-list": action, "aria-label": label}


def _unit(key: object, label: str) -> Tag:
    options = [tags.option("which unit?", value=""), *map(tags.option, UNITS)]
    return tags.select(_own(key, "unit", label), options, class_="form-select form-select-sm")


def _row(line: Line, problem: Nph2phError | None, used: list[Trial], place: int, count: int) -> Tag:
    key, name = line.key, quoted(line.name)

    def button(action: str, text: str, label: str, is_off: bool = False) -> Tag:
        return tags.button(
            _own(key, action, label),
            text,
            type="button",
            class_="link",
            title=label,
            disabled=is_off,
        )

    include = tags.input(
        _own(key, "leave_out", f"Include {name}"), type="checkbox", checked=not line.entry.left_out
    )
    rename = tags.input(
        _own(key, "rename", f"Name of {name}"),
        type="text",
        value=line.name,
        title=line.entry.comparison.files.name,
        class_="form-control form-control-sm",
    )
    if problem or line.trial is None:
        waits = problem is None or isinstance(problem, AwaitingVisitorError)
        text = linked(problem.message) if problem else None
        cells = [tags.td(tags.p(text), colspan=5, class_="said waits" if waits else "said refused")]
    else:
        cells = _cells(line, line.trial, used)
    actions = tags.td(
        button("open", "Open", f"Open {name}"),
        button("up", "↑", f"Move {name} up", place == 0),
        button("down", "↓", f"Move {name} down", place == count - 1),
        button("remove", "Remove", f"Remove {name}"),
        class_="actions",
    )
    return tags.tr(
        tags.td(include),
        tags.td(rename, class_="name"),
        cells,
        actions,
        id=f"list-{key}",
        data_key=key,
        class_="left-out" if line.entry.left_out else None,
    )


def _is_outvoted(trial: Trial, used: list[Trial]) -> bool:
    """Whether the others give its arms the opposite roles, which is a fact that the guess didn't have."""
    others = [other for other in used if other is not trial]
    alike = sum((o.control == trial.control) + (o.treated == trial.treated) for o in others)
    return sum((o.control == trial.treated) + (o.treated == trial.control) for o in others) > alike


def _cells(line: Line, trial: Trial, used: list[Trial]) -> list[Tag]:
    key, name = line.key, quoted(line.name)
    options = [
        tags.option(arm, value=arm, selected=arm == trial.control) for arm in sorted(trial.labels)
    ]
    control = tags.select(
        _own(key, "control", f"Control of {name}"), options, class_="form-select form-select-sm"
    )
    mark = tags.span("a guess", class_="guessed") if line.is_guessed else None
    elsewhere = line.is_guessed and _is_outvoted(trial, used)
    return [
        tags.td(tags.div(control, mark), class_="control"),
        tags.td(
            trial.treated,
            tags.span("the control elsewhere", class_="guessed") if elsewhere else None,
            class_="treated",
        ),
        tags.td(f"{trial.patients:,}", class_="count"),
        tags.td(f"{trial.event.sum():,}", class_="count"),
        tags.td(trial.unit or _unit(key, f"Unit of {name}"), class_="unit"),
    ]
