"""The plan on the overview of several comparisons, without a browser."""

import asyncio
import json

import pytest

import nph2ph
from nph2ph.saved.several import COMPARISONS_FILE
from tests.web.tab import Tab
from tests.web.test_overview import no_bootstrap, pooled, small  # noqa: F401


def files(time="time_months"):
    frames = {
        f"t{seed}.csv": small(seed).rename(columns={"time_months": time}) for seed in (1, 2, 3)
    }
    return {name: frame.to_csv(index=False).encode() for name, frame in frames.items()}


async def plan_of(tab):
    return json.loads(await tab.planning.file("plan.json"))


def test_a_pooled_plan_is_the_same_once_saved_on_a_new_server_and_in_python(tmp_path):
    async def visit():
        tab = await pooled(files())
        with pytest.raises(nph2ph.Nph2phError, match="no control arm of its own"):
            await plan_of(tab)
        for name, text in (("control_from", "t2"), ("effect_scale", "80%")):
            await tab.send("plan", name, text)
        plan, content = await plan_of(tab), await tab.download(COMPARISONS_FILE)
        other = Tab()
        await other.upload(COMPARISONS_FILE, content)
        assert await plan_of(other) == plan

        await tab.send("setting", "pool")
        assert await tab.planning.supplement() is None
        await tab.planning.update(in_view=True)
        assert tab.messages["plan_status"]["state"] == "unpooled"
        await tab.send("plan", "source", "none")
        assert (await plan_of(tab))["pool"] is None
        return plan, content

    plan, content = asyncio.run(visit())
    (tmp_path / COMPARISONS_FILE).write_bytes(content)
    again = nph2ph.plan(nph2ph.compare(tmp_path / COMPARISONS_FILE)).to_dict()
    assert again["tests"] == plan["tests"] and plan["pool"]["control_from"] == "t2"
    assert plan["assurance"]


def test_naming_the_unit_keeps_the_times_that_were_typed():
    async def visit():
        tab = await pooled(files("time"))
        for name, text in (("control_median", "3"), ("duration", "17"), ("hazard_ratio", "0.7")):
            await tab.send("plan", name, text)
        await tab.send("list", "unit", "all", "months")
        return (await plan_of(tab))["inputs"]

    inputs = asyncio.run(visit())
    assert (inputs["unit"], inputs["control_median"], inputs["duration"]) == ("months", 3, 17)
