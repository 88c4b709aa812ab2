"""After any sequence of changes, the page gives what a fresh start with the same choices gives.

`Settled` is the model: what a user who made those changes takes to be chosen.
"""

import asyncio
import copy
import html
import json
import re
import shlex
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest

import nph2ph
from nph2ph.cli import main
from nph2ph.web import visitor
from nph2ph.web.workers import jobs
from nph2ph.web.workers.figure_reading import example_figure
from tests import awkward
from tests.web.tab import Tab

ARMS, RESAMPLES = ("Lev", "Lev+5FU", "Obs"), 20
NUMBERS = ("data", "arms", "models", "milestones", "split", "adjustment", "bootstrap")


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    for module in (visitor, jobs):
        monkeypatch.setattr(module, "DEFAULT_RESAMPLES", RESAMPLES)


def table():
    """Three arms of different sizes, two endpoints, and two codes that could be the event."""
    rng, n = np.random.default_rng(27), 330
    patients = pd.DataFrame({"id": np.arange(n), "rx": np.repeat(ARMS, [100, 110, 120])})
    patients = patients.assign(sex=rng.integers(0, 2, n), age=rng.integers(30, 80, n))
    rows = [
        patients.assign(
            etype=k, time=np.ceil(rng.exponential(400 * k, n)), status=rng.integers(0, 3, n)
        )
        for k in (1, 2)
    ]
    return pd.concat(rows, ignore_index=True)


@dataclass
class Settled:
    reading: dict
    filters: dict
    names: dict = field(default_factory=dict)  # by the arm's value
    endpoints: list = field(default_factory=list)  # the event, the filters then, and the name
    times: dict = field(default_factory=dict)  # by the unit, then the option
    options: dict = field(default_factory=dict)
    planned: list = field(default_factory=list)  # the input, its text, the reading and filters then

    def plan(self):
        """A median belongs to the endpoint, arms and unit, and a ratio to all those but the unit."""

        def applies(name, reading, filters):
            own = reading if name == "control_median" else reading | {"unit": self.reading["unit"]}
            return name == "power" or (
                own == self.reading and filters.items() <= self.filters.items()
            )

        return {name: text for name, text, *then in self.planned if applies(name, *then)}

    def keywords(self):
        named = [
            name
            for event, filters, name in self.endpoints
            if event == self.reading["event_value"] and filters.items() <= self.filters.items()
        ]
        names = {
            f"{role}_name": self.names.get(self.reading[role]) for role in ("control", "treated")
        }
        chosen = self.options | self.times.get(self.reading["unit"], {}) | names
        return {k: v for k, v in (chosen | {"endpoint": named[-1] if named else ""}).items() if v}

    def saved(self):
        """A saved analysis holds what applies."""
        now, unit = self.keywords(), self.reading["unit"]
        names = {self.reading[role]: now.get(f"{role}_name") for role in ("control", "treated")}
        endpoints = [(self.reading["event_value"], dict(self.filters), now.get("endpoint"))]
        times = {unit: self.times.get(unit, {})}
        reading, filters = dict(self.reading), dict(self.filters)
        planned = [(*entry, dict(reading), dict(filters)) for entry in self.plan().items()]
        return Settled(reading, filters, names, endpoints, times, self.options, planned)


async def on_the_card(tab, name, *values):
    await tab.send("choice", name, *values)
    await tab.send("card", "confirmed")


async def change(tab, model, rng):
    """Makes one change, on the page and in the model."""
    reading, pick = model.reading, lambda *options: options[rng.integers(len(options))]
    kind = pick(
        "filter",
        "endpoint",
        "event",
        "arm",
        "swap",
        "name",
        "name",
        "title",
        "unit",
        "time",
        "option",
        "plan",
        "plan",
    )
    if kind in ("filter", "endpoint"):
        column, value = (
            ("sex", pick("0", "1", None)) if kind == "filter" else ("etype", pick("1", "2"))
        )
        model.filters = {c: v for c, v in (model.filters | {column: value}).items() if v}
        await on_the_card(tab, "where", *(f"{c}={v}" for c, v in model.filters.items()))
    elif kind == "event":
        reading["event_value"] = pick(("1",), ("2",), ("1", "2"))
        await on_the_card(tab, "event_value", *reading["event_value"])
    elif kind == "arm":
        role, (third,) = (
            pick("control", "treated"),
            set(ARMS) - {reading["control"], reading["treated"]},
        )
        reading[role] = third
        await on_the_card(tab, role, third)
    elif kind == "swap":
        reading["control"], reading["treated"] = reading["treated"], reading["control"]
        await tab.send("swap", reading["control"])
    elif kind == "name":
        role = pick("control", "treated")
        model.names[reading[role]] = name = pick(
            "", f"Named {reading[role]}", f"Also {reading[role]}"
        )
        await tab.send("setting", f"{role}_name", name)
    elif kind == "title":
        model.endpoints.append(
            (reading["event_value"], dict(model.filters), f"Endpoint {rng.integers(99)}")
        )
        await tab.send("setting", "endpoint", model.endpoints[-1][2])
    elif kind == "unit":
        reading["unit"] = pick("days", "months", "weeks")
        await on_the_card(tab, "unit", reading["unit"])
    elif kind == "time":
        name, days = pick("changepoint", "milestones", "split"), pick(150, 300)
        text = str(days // {"days": 1, "weeks": 7, "months": 30}[reading["unit"]])
        model.times.setdefault(reading["unit"], {})[name] = text
        await tab.send("setting", name, text)
    elif kind == "plan":
        name, text = pick(("control_median", "200"), ("hazard_ratio", "0.7"), ("power", "0.85"))
        if model.plan().get(name) is None:  # the same text again is no change
            model.planned.append((name, text, dict(reading), dict(model.filters)))
        await tab.send("plan", name, text)
    else:
        model.options["model"] = pick("", "ph", "legendre")
        await tab.send("setting", "model", model.options["model"])


def by_the_reports_command(report, capsys):
    lines = html.unescape(
        re.search(r"<pre>(.*?)</pre>", report.decode(), re.DOTALL)[1]
    ).splitlines()
    for line in lines:
        capsys.readouterr()
        assert main([*shlex.split(line)[1:], *(["--json"] if line == lines[-1] else [])]) == 0
    return json.loads(capsys.readouterr().out)


def said(comparison):
    return comparison.chosen, comparison.notes.get("plan", {}).get("typed", [])


def numbers(results):
    return {key: results[key] for key in NUMBERS} | {"said": results["answer"]["sentences"]}


@pytest.mark.parametrize("seed", awkward.seeds(3))
def test_a_table(seed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (frame := table()).to_csv("trial.csv", index=False)
    rng = np.random.default_rng([27, seed])

    async def visit():
        tab = Tab()
        await tab.upload("trial.csv", (tmp_path / "trial.csv").read_bytes())
        for name, value in (("where", "etype=2"), ("event_value", "1"), ("file_unit", "days")):
            await tab.send("choice", name, value)
        await tab.send("card", "confirmed")  # the arms were our guess
        control, treated = tab.visitor.trial.labels
        assert not tab.visitor.trial.source.control_is_guessed
        reading = {"event_value": ("1",), "control": control, "treated": treated, "unit": "days"}
        model, past, future = Settled(reading, {"etype": "2"}), [], []
        for _ in range(14):
            draw, before = rng.random(), tab.visitor.comparison
            if draw < 0.15 and past:
                future.append((model, before))
                model, earlier = past.pop()
                while said(tab.visitor.comparison) != said(earlier):  # a confirmation is a step
                    await tab.send("undo")
            elif draw < 0.3 and future:
                past.append((model, before))
                model, later = future.pop()
                while said(tab.visitor.comparison) != said(later):
                    await tab.send("redo")
            elif 0.3 <= draw < 0.37:
                saved, tab = await tab.download("analysis.nph2ph"), Tab()
                await tab.upload("analysis.nph2ph", saved)
                model, past, future = model.saved(), [], []
            elif 0.37 <= draw < 0.44:
                tab, past, future = await tab.on_a_new_server(), past[-3:], future[-3:]
            else:
                past.append((copy.deepcopy(model), before))
                future = []
                await change(tab, model, rng)
            if tab.visitor.comparison.card == "open":
                await tab.send("card", "confirmed")
            await check(tab, model)

    async def check(tab, model):
        found = await tab.numbers()
        roles = {"time": "time", "event": "status", "arm": "rx", "file_unit": "days"}
        trial = nph2ph.read_trial(frame, **roles, **model.reading, where=model.filters)
        fresh = nph2ph.analyze(trial, **model.keywords(), bootstrap=RESAMPLES)
        assert numbers(found) == numbers(fresh.to_dict())
        design = {"patients": 300, "accrual": 10, "duration": 300}
        request = tab.planning._request()
        plan = replace(
            request, typed=request.typed | {k: str(v) for k, v in design.items()}
        ).read()[0]
        expected = nph2ph.plan(fresh, **design, **model.plan(), bootstrap=0)
        assert plan.inputs.power == expected.inputs.power
        for column in ("starts", "control", "ratio"):
            assert getattr(plan.hazards, column) == pytest.approx(getattr(expected.hazards, column))
        assert numbers(
            by_the_reports_command(await tab.download("report.html"), capsys)
        ) == numbers(found)
        rows = frame.query(" and ".join(f"{c} == {v}" for c, v in model.filters.items()))
        for role in ("control", "treated"):  # a name ends in the value of its arm
            assert found["arms"][role]["n"] == (rows.rx == found["data"][role].split()[-1]).sum()

    asyncio.run(visit())


@pytest.mark.parametrize("seed", awkward.seeds(1))
def test_a_figure(seed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "figure.pdf").write_bytes(example_figure("pdf"))
    rng, first = np.random.default_rng([27, seed]), nph2ph.reconstruct("figure.pdf")

    async def visit():
        tab = Tab()
        await tab.upload("figure.pdf", (tmp_path / "figure.pdf").read_bytes())
        await tab.send("figure", "analyse")
        marks, names, past = {}, {}, []
        for kind in rng.permutation(["control", "control", "unit", "name", "name", "undo", "save"]):
            control = marks.get("control", first.control)
            if kind == "undo" and past:
                marks, names = past.pop()
                await tab.send("undo")
            elif kind == "save":
                saved, tab, past = await tab.download("analysis.nph2ph"), Tab(), []
                await tab.upload("analysis.nph2ph", saved)
            elif kind == "name" and control not in names:
                past.append((marks, names))
                names = names | {control: f"Named {control}"}
                await tab.send("setting", "control_name", names[control])
            elif kind in ("control", "unit"):
                past.append((marks, names))
                (other,) = set(first.labels) - {control}
                marks = marks | {kind: other if kind == "control" else "weeks"}
                await tab.send("figure", "marks", json.dumps(marks))
                await tab.send("figure", "analyse")
            trial, found = nph2ph.reconstruct("figure.pdf", **marks), await tab.numbers()
            own = dict(
                zip(("control_name", "treated_name"), map(names.get, trial.labels), strict=True)
            )
            assert numbers(found) == numbers(
                nph2ph.analyze(trial, **own, bootstrap=RESAMPLES).to_dict()
            )
        repeated = by_the_reports_command(await tab.download("report.html"), capsys)
        assert repeated["models"] == found["models"] and repeated["data"] == found["data"]

    asyncio.run(visit())


def test_opening_another_file_can_be_undone():
    async def visit():
        tab, frame = Tab(), table().query("etype == 1 and rx != 'Lev' and status < 2")
        await tab.upload("first.csv", frame[["time", "status", "rx"]].to_csv(index=False).encode())
        await tab.send("setting", "changepoint", "200")
        first = await tab.numbers()
        assert tab.messages["memory"]["unsaved"]
        await tab.send("example", "", "leukaemia")
        assert not tab.messages["memory"]["unsaved"] and tab.messages["memory"]["keys"] == [1]
        await tab.send("undo")
        assert await tab.numbers() == first

    asyncio.run(visit())
