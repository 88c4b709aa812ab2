"""Several comparisons on the page, without a browser."""

import asyncio
import json
import re

import numpy as np
import pytest

import nph2ph
from nph2ph.saved.several import COMPARISONS_FILE
from nph2ph.web import visitor
from nph2ph.web.workers import overview as jobs
from nph2ph.web.workers.figure_reading import example_figure
from nph2ph.web.workers.saving import example_trials
from tests import awkward
from tests.pooling_support import FIVE, real_trial, together
from tests.support import frame_of, shared, simulated
from tests.web.tab import Tab

KINDS = ["rename", "control", "inside", "leave_out", "move", "split", "changepoint", "undo"]
KINDS += ["save", "server"]


@pytest.fixture(autouse=True)
def no_bootstrap(monkeypatch):
    monkeypatch.setattr(visitor, "is_large", lambda trial: True)


def real(*names):
    return {f"{name}.csv": shared(f"several/trials/{name}.csv").read_bytes() for name in names}


def small(seed):
    frame = frame_of(simulated(100 + 10 * seed, seed=seed), ("A", "B"))
    return frame.rename(columns={"time": "time_months"})


def lines(tab):
    return re.findall(r'data-list="rename"[^>]* value="([^"]*)"', tab.messages["overview"]["list"])


async def pooled(files):
    tab = Tab()
    await tab.add(files)
    await tab.send("setting", "pool", "on")
    await tab.send("list", "controls")
    return tab


def test_nothing_is_pooled_until_the_controls_are_confirmed():
    async def visit():
        tab = Tab()
        await tab.add(real("oak", *FIVE[:2]))
        await tab.send("setting", "pool", "on")
        assert "Confirm the controls" in tab.messages["overview"]["problem"]
        assert "the control elsewhere" in tab.messages["overview"]["list"]
        assert (await tab.numbers())["pooled"] is None
        await tab.send("list", "control", "1", "docetaxel")
        await tab.send("list", "controls")
        await tab.send("list", "unit", "all", "months")
        assert tab.messages["overview"]["problem"] == ""
        return await tab.numbers()

    found, expected = asyncio.run(visit()), together(("oak", *FIVE[:2]), pool=True).pooled
    assert found["pooled"]["overall"]["beta"] == expected.overall.effect.beta
    assert [each["data"]["unit"] for each in found["comparisons"]] == ["months"] * 3


def test_a_change_of_the_list_refits_nothing(monkeypatch):
    async def visit():
        tab = await pooled({f"{n}.csv": small(n).to_csv(index=False).encode() for n in range(3)})
        monkeypatch.setattr(jobs, "prepared", None)
        monkeypatch.setattr("nph2ph_core.fits.Fitter", None)
        monkeypatch.setattr("nph2ph.web.reader.read_table", None)
        await tab.send("list", "leave_out", "2", "on")
        await tab.send("list", "move", "3", "-1")
        await tab.send("list", "rename", "1", "<b>First</b>")
        await tab.send("setting", "split", "3, 6")
        assert "<b>First" not in json.dumps(tab.messages["overview"])
        return await tab.numbers()

    found = asyncio.run(visit())
    assert [each["name"] for each in found["comparisons"]] == ["<b>First</b>", "2"]
    assert len(found["pooled"]["split"]) == 3


def test_only_a_report_resamples_and_its_command_repeats_the_page(monkeypatch, tmp_path):
    monkeypatch.setattr(jobs, "DEFAULT_RESAMPLES", 20)

    async def visit():
        tab = await pooled({f"{n}.csv": small(n).to_csv(index=False).encode() for n in range(2)})
        await tab.send("setting", "changepoint", "5")
        (tmp_path / COMPARISONS_FILE).write_bytes(await tab.download(COMPARISONS_FILE))
        return (await tab.download("report.html")).decode(), await tab.numbers()

    report, found = asyncio.run(visit())
    assert f"nph2ph compare {COMPARISONS_FILE}" in report and "resamples (20 " in report
    assert [each["bootstrap"] for each in found["comparisons"]] == [None, None]
    repeated = nph2ph.compare(tmp_path / COMPARISONS_FILE).to_dict()
    assert repeated["pooled"] == found["pooled"] and repeated["answer"] == found["answer"]
    assert [c["models"] for c in repeated["comparisons"]] == [
        c["models"] for c in found["comparisons"]
    ]


def test_one_that_fails_or_waits_holds_up_no_other_and_is_saved_too():
    async def visit():
        files = {f"{n}.csv": small(n).to_csv(index=False).encode() for n in range(2)}
        files |= {"empty.csv": b"", "colon.csv": shared("covariates/colon.csv").read_bytes()}
        tab, other = await pooled(files | {"figure.pdf": example_figure("pdf")}), Tab()
        await other.upload(COMPARISONS_FILE, await tab.download(COMPARISONS_FILE))
        assert lines(other) == lines(tab) == ["0", "1", "empty", "colon", "figure"]
        found = await tab.numbers()
        assert found["pooled"] == (await other.numbers())["pooled"]
        return found

    found = asyncio.run(visit())
    assert found["pooled"]["overall"]["trials"] == len(found["comparisons"]) >= 2
    assert "colon" in json.dumps(found["failed"]) and "empty" in json.dumps(found["failed"])


def test_the_card_gives_each_endpoint_and_arm_which_are_not_pooled():
    async def visit():
        tab = Tab()
        await tab.upload("colon.csv", shared("covariates/colon.csv").read_bytes())
        for choice in (("where", "etype=1"), ("arm", "rx"), ("control", "Obs"), ("treated", "Lev")):
            await tab.send("choice", *choice)
        await tab.send("compare", "alternatives")
        await tab.send("setting", "pool", "on")
        assert "same patients" in tab.messages["overview"]["problem"]
        return await tab.numbers()

    betas = [each["models"]["ph"]["beta"] for each in asyncio.run(visit())["comparisons"]]
    assert betas == pytest.approx(
        [-0.016092667, -0.512464366, -0.026324428, -0.372804708], abs=1e-6
    )


def test_the_card_gives_each_trial_of_a_stacked_table():
    async def visit():
        tab = Tab()
        await tab.upload("stacked.csv", shared("several/stacked.csv").read_bytes())
        await tab.send("compare", "alternatives")
        assert lines(tab) == list(FIVE)
        for key, name in zip(tab.visitor.workspace.entries, FIVE, strict=True):
            await tab.send("list", "control", str(key), real_trial(name).control)
        await tab.send("setting", "pool", "on")
        return await tab.numbers()

    assert asyncio.run(visit())["pooled"]["overall"]["beta"] == pytest.approx(
        -0.237317289, abs=1e-6
    )


def test_beyond_the_limits_nothing_changes(monkeypatch):
    async def visit():
        tab, refusals = Tab(), []
        monkeypatch.setattr(tab.visitor, "refuse", refusals.append)
        await tab.upload("a.csv", small(1).to_csv(index=False).encode())
        before = tab.visitor.workspace
        await tab.add({f"{n}.csv": b"x" for n in range(60)})
        await tab.send("add", "", 99, "large.csv", 50_000_000)
        assert tab.visitor.workspace is before
        return list(map(str, refusals))

    many, large = asyncio.run(visit())
    assert "at most 60" in many and "50 MB together" in large


def test_the_example_shows_its_design():
    async def visit():
        await (tab := Tab()).upload("example.nph2ph", example_trials())
        return (await tab.numbers())["pooled"]["change"]

    change = asyncio.run(visit())
    assert change["shared"] and change["time"] == pytest.approx(3, abs=0.5)
    assert np.exp([change["early"]["beta"], change["late"]["beta"]]) == pytest.approx(
        [1.3, 0.65], rel=0.1
    )


@pytest.mark.parametrize("seed", awkward.seeds(2))
def test_after_any_changes_the_list_gives_what_a_fresh_start_gives(seed):
    rng, frames = np.random.default_rng([28, seed]), {f"t{n}": small(n) for n in range(4)}

    async def visit():
        tab = await pooled(
            {f"{n}.csv": frame.to_csv(index=False).encode() for n, frame in frames.items()}
        )
        # The model: each line's file, name, control and whether it is in; and the common choices.
        listed, common, past = [(name, name, "A", True) for name in frames], {}, []
        for _ in range(10):
            at, kind = rng.integers(len(listed)), rng.choice(KINDS)
            key, (file, name, control, is_in) = (
                str(list(tab.visitor.workspace.entries)[at]),
                listed[at],
            )
            before = list(listed), dict(common), tab.visitor.workspace
            if kind == "rename":
                listed[at] = (file, f"{name}+", control, is_in)
                await tab.send("list", "rename", key, f"{name}+")
            elif kind in ("control", "inside"):
                listed[at] = (file, name, other := "AB".replace(control, ""), is_in)
                if kind == "control":
                    await tab.send("list", "control", key, other)
                else:
                    await tab.send("list", "open", key)
                    await tab.send("swap", other)
                    await tab.send("list", "overview")
            elif kind == "leave_out" and (not is_in or sum(line[3] for line in listed) > 2):
                listed[at] = (file, name, control, not is_in)
                await tab.send("list", "leave_out", key, "on" * is_in)
            elif kind == "move" and at:
                listed.insert(at - 1, listed.pop(at))
                await tab.send("list", "move", key, "-1")
            elif kind in ("split", "changepoint"):
                common[kind] = str(rng.integers(3, 9))
                await tab.send("setting", kind, common[kind])
            elif kind == "undo" and past:
                listed, common, earlier = past.pop()
                while tab.visitor.workspace.differs_from(earlier):
                    await tab.send("undo")
                await tab.send("list", "overview")
            elif kind == "save":
                saved, tab, past = await tab.download(COMPARISONS_FILE), Tab(), []
                await tab.upload(COMPARISONS_FILE, saved)
            elif kind == "server":
                tab = await tab.on_a_new_server()
            if kind != "undo" and (listed, common) != before[:2]:
                past.append(before)
            trials = {
                n: nph2ph.read_trial(frames[f], control=c) for f, n, c, is_in in listed if is_in
            }
            found, fresh = (
                await tab.numbers(),
                nph2ph.compare(trials, pool=True, **common).to_dict(),
            )
            assert found["pooled"] == fresh["pooled"]
            assert [(c["name"], c["arms"]) for c in found["comparisons"]] == [
                (c["name"], c["arms"]) for c in fresh["comparisons"]
            ]

    asyncio.run(visit())
