"""The sidebar's fold for the columns beyond the roles, and a second table. See www/extras.js."""

from itertools import chain

from htmltools import Tag, TagChild, tags
from shiny import reactive

from nph2ph.intake.choices import Choices
from nph2ph.report.words.controls import LABELS
from nph2ph.report.writers.html import linked
from nph2ph.saved.archive import JOINED
from nph2ph.web.visitor import Visitor
from nph2ph.web.workers.reading import Reading

from . import controls

_KINDS = {"adjust": "covariate", "subgroup": "subgroup", "cluster": "cluster"}
_MOST_NAMED = 40


def extras_ui() -> Tag:
    title = "Covariates, subgroups and clusters"
    fold = controls.fold(title, tags.div(id="extras-fields"))
    return tags.section(fold, id="extras", aria_label=title, hidden=True)


def extras_server(visitor: Visitor) -> None:
    @reactive.effect
    async def _show() -> None:
        working, reading = visitor.status().working, visitor.reading()
        fields: list[Tag] = []
        if reading and reading.has_card and not working:
            second = visitor.comparison.files.slots.get(JOINED)
            fields = _Extras(reading, visitor.comparison.chosen.reading).fields(
                second[1] if second else None
            )
        html = str(tags.div(fields, id="extras-fields")) if fields else ""
        message = {
            "token": visitor.token,
            "last_event": visitor.last_event,
            "working": working,
        }
        await visitor.session.send_custom_message("extras", message | {"html": html})


class _Extras:
    def __init__(self, reading: Reading, chosen: Choices) -> None:
        self._reading, self._chosen = reading, chosen

    def fields(self, second: str | None) -> list[Tag]:
        fields = self._adjust(), self._subgroup(), self._cluster(), self._unoffered()
        return [field for field in (*fields, self._join(second)) if field]

    def _unoffered(self) -> Tag | None:
        """Nobody misses the columns that have a role, so alone they need no fold."""
        unoffered, parts = self._reading.found.unoffered, []
        names = {n for by_reason in unoffered.values() for ns in by_reason.values() for n in ns}
        if names <= {self._reading.found.settled.get(role) for role in ("time", "event", "arm")}:
            return None
        reasons = dict.fromkeys(why for by_reason in unoffered.values() for why in by_reason)
        by_kinds: dict[tuple[str, ...], dict[str, list[str]]] = {}
        for why in reasons:
            listed = {choice: dict.fromkeys(own.get(why, ())) for choice, own in unoffered.items()}
            for name in dict.fromkeys(chain(*listed.values())):
                kinds = tuple(_KINDS[choice] for choice in listed if name in listed[choice])
                by_kinds.setdefault(kinds, {}).setdefault(why, []).append(name)
        for kinds in sorted(by_kinds, key=len, reverse=True):
            lead = "Not offered at all" if len(kinds) == 3 else f"Not as a {' or '.join(kinds)}"
            lines = [
                tags.li(tags.b(_some(columns)), ": ", why[0].lower() + why[1:])
                for why, columns in by_kinds[kinds].items()
            ]
            parts += [tags.p(lead), tags.ul(lines)]
        title = tags.summary("Why is a column not listed?")
        return tags.details(title, parts, id="extra-unoffered")

    def _offered(self, choice: str, *chosen: str | None) -> list[str]:
        """What is chosen stays, even if it was refused, so that it can be taken back."""
        return list(dict.fromkeys([*self._reading.offers.get(choice, ()), *filter(None, chosen)]))

    def _field(self, choice: str, label: Tag, *children: TagChild) -> Tag:
        reading = self._reading
        refused = reading.refused.get(choice, [])
        notes = [*reading.found.against.get(choice, ()), *reading.found.taken.get(choice, ())]
        return tags.div(
            label,
            *children,
            tags.div(
                [tags.p("Not used. ", linked(text), class_="refusal") for text in refused],
                id=f"extra-{choice}-refused",
                role="alert",
            ),
            tags.div(
                [tags.p(linked(note), class_="hint") for note in notes],
                id=f"extra-{choice}-said",
            ),
            id=f"extra-{choice}-field",
            class_="extra",
        )

    def _ticks(self, choice: str, title: str, ticks: list[Tag]) -> Tag | None:
        own = f"extra-{choice}"
        group = tags.div(
            ticks,
            id=own,
            class_="ticks",
            role="group",
            aria_labelledby=f"{own}-label",
            aria_describedby=f"{own}-said",
        )
        return self._field(choice, tags.span(title, id=f"{own}-label"), group) if ticks else None

    def _adjust(self) -> Tag | None:
        chosen, rows = self._chosen, []
        codes = self._offered("factor", *chosen.factor)
        for number, name in enumerate(self._offered("adjust", *chosen.adjust)):
            ticks = [_tick("adjust", number, name, name, chosen.adjust)]
            if name in codes and name in chosen.adjust:
                ticks.append(_tick("factor", number, name, LABELS["factor"], chosen.factor))
            if reference := self._reference(number, name):
                ticks.append(reference)
            rows.append(tags.div(ticks, id=f"extra-covariate-{number}", class_="covariate"))
        return self._ticks("adjust", LABELS["adjust"], rows)

    def _reference(self, number: int, name: str) -> Tag | None:
        trial = self._reading.trial
        terms = trial.covariates.terms if trial and trial.covariates else ()
        used = next((term.reference for term in terms if term.column == name), None)
        if used is None:
            return None
        select = tags.select(
            controls.UNBOUND,
            [
                tags.option(level, value=f"{name}={level}", selected=level == used)
                for level in self._reading.found.levels.get(name, ())
            ],
            id=f"extra-reference-{number}",
            class_="form-select form-select-sm",
            aria_label=f"Reference level of {name}",
        )
        own = f"extra-reference-{number}-label"
        return tags.label("against", select, id=own, class_="reference")

    def _subgroup(self) -> Tag | None:
        chosen = self._chosen.subgroup
        names = enumerate(self._offered("subgroup", *chosen))
        ticks = [_tick("subgroup", number, name, name, chosen) for number, name in names]
        return self._ticks("subgroup", LABELS["subgroup"], ticks)

    def _cluster(self) -> Tag | None:
        if not (names := self._offered("cluster", self._chosen.cluster)):
            return None
        select = _select("cluster", "None", names, self._chosen.cluster)
        return self._field("cluster", tags.label(LABELS["cluster"], for_="extra-cluster"), select)

    def _join(self, second: str | None) -> Tag | None:
        reading = self._reading
        if second is None:
            if not (reading.has_id or any(reading.offers.values())):
                return None
            box = tags.input(controls.UNBOUND, type="file", id="extra-join")
            box.add_class("form-control form-control-sm")
            hint = tags.p("One row a patient, such as ADSL. It is joined on the id.", class_="hint")
            return self._field("join", tags.label(LABELS["join"], for_="extra-join"), box, hint)
        title = tags.span(LABELS["join"], id="extra-join-label")
        name = tags.p(second, id="extra-join-name")
        remove = controls.button("Remove it", "detach", id="extra-detach")
        return self._field("join", title, name, self._keys(), remove)

    def _keys(self) -> Tag | None:
        reading = self._reading
        if not reading.second_columns:
            return None
        on = reading.found.settled.get("join_on") or self._chosen.join_on or ""
        own = [name for name in reading.columns if name not in reading.joined]
        left = max((n for n in own if f"{on}=".startswith(f"{n}=")), key=len, default="")
        right = on[len(left) + 1 :] or left
        right = next((n for n in reading.second_columns if n.casefold() == right.casefold()), "")
        lists = (
            ("own_id", LABELS["join_on"], own, left),
            ("other_id", "Id in the second", reading.second_columns, right),
        )
        return tags.div(
            [
                tags.label(label, _select(name, "Choose…", names, value), id=f"extra-{name}-label")
                for name, label, names, value in lists
            ],
            id="extra-keys",
            class_="pair",
        )


def _some(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def _tick(choice: str, number: int, name: str, label: str, chosen: tuple[str, ...]) -> Tag:
    own = f"extra-{choice}-{number}"
    box = tags.input(
        controls.UNBOUND,
        type="checkbox",
        id=own,
        value=name,
        checked=name in chosen,
        data_extra=choice,
        aria_label=None if label == name else f"{name} {label}",
    )
    return tags.label(box, label, id=f"{own}-label", class_="tick")


def _select(choice: str, none: str, names: list[str], selected: str | None) -> Tag:
    options = [tags.option(name, value=name, selected=name == selected) for name in names]
    return tags.select(
        controls.UNBOUND,
        tags.option(none, value=""),
        options,
        id=f"extra-{choice}",
        data_extra=choice,
        class_="form-select form-select-sm",
    )
