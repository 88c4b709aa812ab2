"""The sample was saved by the page of release 0.4.0, and must open whole in every later one."""

import asyncio
import io
import json
import zipfile
from pathlib import Path

import pytest

import nph2ph
from nph2ph.saved.several import open_any
from tests.web.tab import Tab

SAMPLE = Path(__file__).with_name("samples") / "format_2.nph2ph"
PATIENTS = {"stacked: S5": 150, "stacked: S6": 160, "The first": 100, "figure": 307}


def check(found):
    assert {each["name"]: each["data"]["n"] for each in found["comparisons"]} == PATIENTS
    assert found["pooled"]["overall"]["beta"] == pytest.approx(-0.3886414634, abs=1e-9)
    assert [period["start"] for period in found["pooled"]["split"]] == [0, 3, 6]
    assert "empty" in json.dumps(found["failed"])


def test_it_opens_in_python_with_its_style_and_plan():
    check((result := nph2ph.compare(SAMPLE)).to_dict())
    assert result.style.greyscale
    plan = nph2ph.plan(result, bootstrap=0)
    assert (plan.inputs.patients, plan.inputs.control_median) == (500, 9)


def test_it_opens_on_the_page_with_those_that_were_left_out():
    async def visit():
        await (tab := Tab()).upload(SAMPLE.name, SAMPLE.read_bytes())
        return await tab.numbers(), [e.left_out for e in tab.visitor.workspace.entries.values()]

    found, left_out = asyncio.run(visit())
    check(found)
    assert left_out == [False, False, False, True, False, False]


def test_a_file_that_several_comparisons_share_is_stored_once():
    # The stacked table, two trials, the figure, its patients, the empty file, and the manifest.
    assert len(zipfile.ZipFile(SAMPLE).namelist()) == 7


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.update(format=3), "newer release"),
        (lambda m: m.update(comparisons=[]), "from 1 to 60"),
        (lambda m: m["comparisons"][0].update(analysis=None), "has no choices"),
        (lambda m: m["comparisons"][0].update(files=[["main", "a", 99]]), "a part is missing"),
        (lambda m: m["options"].update(split=[-1]), "can't be -1"),
    ],
)
def test_a_damaged_file_says_why(change, words):
    with zipfile.ZipFile(SAMPLE) as old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
        change(manifest := json.loads(old.read("nph2ph.json")))
        new.writestr("nph2ph.json", json.dumps(manifest))
        for name in old.namelist()[1:]:
            new.writestr(name, old.read(name))
    with pytest.raises(nph2ph.Nph2phError, match=words):
        open_any(content.getvalue())
