"""What is typed for a plan stays with its subject: on the page, in a saved file and in a command."""

import asyncio
import json
import shlex

import numpy as np
import pandas as pd
import pytest

import nph2ph
from nph2ph.cli import main
from nph2ph.report.planning.outline import command
from nph2ph.saved.archive import SAVED_FILE
from nph2ph.saved.plans import Typed
from nph2ph_core.planning.edits import OPENING, as_cells, as_inputs
from nph2ph_core.planning.inputs import Inputs
from tests.web.tab import Tab


def table():
    """A is the control, and B's hazard is halved from time 4."""
    random, treated = np.random.default_rng(3), np.arange(300) % 2
    time = random.exponential(10, 300)
    time = np.where((time > 4) & (treated == 1), 2 * time - 4, time)
    arm = np.where(treated, "B", "A")
    columns = {"time": np.minimum(time, 30).round(2) + 0.01, "event": (time < 30) * 1, "arm": arm}
    return pd.DataFrame(columns).to_csv(index=False).encode()


async def opened(*events):
    tab = Tab()
    await tab.upload("a.csv", table())
    await tab.send("swap", "A")
    await tab.send("setting", "changepoint", "4")
    for event in events:
        await tab.send("plan", *event)
    return tab


def plan_of(tab):
    return tab.planning._request().read()[0]


def cells(plan):
    return [list(each) for each in (plan.hazards.starts, plan.hazards.control, plan.hazards.ratio)]


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    monkeypatch.setattr("nph2ph.web.visitor.is_large", lambda trial: True)


EDITS = (("cell", "control_hazard", "0", "0.2"), ("cell", "hazard_ratio", "4", "0.7"))


def test_an_edit_overrides_one_cell_of_one_fit(tmp_path, monkeypatch, capsys):
    async def run():
        tab, plain = await opened(*EDITS), await opened()
        plan, fit = plan_of(tab), plan_of(plain).hazards
        assert list(plan.hazards.control) == [0.2, *fit.control[1:]]
        assert list(plan.hazards.ratio) == list(np.where(fit.starts < 4, fit.ratio, 0.7))
        for event in (("setting", "changepoint", "6"), ("swap", "B")):
            for each in (tab, plain):
                await each.send(*event)
            assert cells(plan_of(tab)) == cells(plan_of(plain))
            for each in (tab, plain):
                await each.send("undo")
            assert cells(plan_of(tab)) == cells(plan)
        return plan

    plan = asyncio.run(run())
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_bytes(table())
    assert main([*shlex.split(command(plan))[1:], "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["tests"]["logrank"]["power"] == plan.power["logrank"]
    assert "The plan is edited: the hazard ratio from time 4 on is 0.7" in printed["protocol"]


@pytest.mark.parametrize("typed", [EDITS, (("control_median", "7"), ("hazard_ratio", "0.6"))])
def test_a_reopened_plan_keeps_its_hazards_from_other_arms(tmp_path, typed):
    path = tmp_path / "a.nph2ph"

    async def run():
        tab, plain, again = await opened(*typed), await opened(), Tab()
        path.write_bytes(await tab.download(SAVED_FILE))
        await again.upload(path.name, path.read_bytes())
        assert plan_of(again).inputs == plan_of(tab).inputs
        for each in (again, plain):
            await each.send("swap", "B")
        assert plan_of(again).inputs == plan_of(plain).inputs
        return plan_of(tab), plan_of(plain)

    edited, swapped = asyncio.run(run())
    same = nph2ph.plan(nph2ph.analyze(nph2ph.read_trial(path)))
    assert cells(same) == cells(edited) and same.power == edited.power
    other = nph2ph.analyze(nph2ph.read_trial(path, control="B"))
    plan = nph2ph.plan(other, patients=100, accrual=6, duration=20)
    assert cells(plan) == cells(swapped) and "left out" in plan.notes[0]


def test_events_replace_a_saved_duration_and_an_empty_value_clears(tmp_path, capsys):
    async def run():
        typed = {"patients": "400", "duration": "30", "looks": "15, 22", "futility": "1.2"}
        tab = await opened(*typed.items(), ("seed", "5"), ("dropout", "0.01"), *EDITS)
        return await tab.download(SAVED_FILE)

    (path := tmp_path / "a.nph2ph").write_bytes(asyncio.run(run()))

    def printed(*flags):
        assert main(["plan", str(path), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    counted = printed("--events", "200")
    assert counted["events"] == pytest.approx(200) and counted["inputs"]["looks"] == []
    assert "looks (15, 22) are times" in " ".join(counted["warnings"])
    names = "looks seed dropout hazard-ratio control-hazard events test bootstrap"
    cleared = printed(*(f"--{name}=" for name in names.split()), "--accrual=", "--rate=40")
    inputs = cleared["inputs"]
    assert (inputs["looks"], inputs["seed"], inputs["dropout"]) == ([], 1, 0)
    assert inputs["duration"] == 30 and "edited" not in cleared["protocol"]


def test_times_belong_to_their_clock_and_looks_to_their_kind():
    days, weeks = (frozenset({("conversion", unit)}) for unit in ("days", "weeks"))
    typed = Typed({}, days)
    for name, text in {"patients": "90", "duration": "30", "looks": "12", "dropout": "5%"}.items():
        typed = typed.after(name, [text])
    assert Typed(typed.notes, weeks).texts == {"patients": "90", "dropout": "5%"}
    counted = typed.after("events", ["50"])
    assert "looks" not in counted.texts and counted.looks_set_aside == "12"
    assert counted.after("duration", ["30"]).texts == typed.texts


def test_a_whole_table_that_was_saved_gives_the_same_hazards():
    saved = {"periods": "0;2;4;9;", "control_hazard": "0.1;0.1;0.1;0.2;"}
    saved |= {"hazard_ratio": "1;1;0.6;0.6;", "patients": "99", "accrual": "5", "duration": "20"}
    assert Inputs.read(as_inputs(as_cells(saved), OPENING)) == Inputs.read(saved)


def test_a_plan_without_data_downloads_nothing_of_the_example():
    async def run():
        tab = Tab()
        await tab.send("example", "", "delayed")
        await tab.send("plan", "source", "none")
        alone = (await tab.download("report.html")).decode()
        await tab.send("plan", "source", "fit")
        assert "report.html" not in tab.visitor.downloads
        return alone

    report = asyncio.run(run())
    assert "For the protocol" in report and "The six panels" not in report
