"""Several figures of one article in the list of comparisons."""

import asyncio
import json

import pytest

from benchmarks import drawings
from tests.figure_support import drawn_trial
from tests.web.tab import Tab


@pytest.mark.parametrize("where", ["step", "list"])
def test_a_control_carries_to_the_articles_other_figures(where):
    async def visit():
        tab, trials = Tab(), [drawn_trial(1), drawn_trial(2, 150)]
        await tab.upload("article.pdf", drawings.long_article(trials, ["OS", "PFS"], 2))
        places = [
            {"page": f["page"], "region": f["box"]} for f in tab.messages["figure"]["figures"]
        ]
        await tab.send("compare", "figures", *map(json.dumps, places))
        keys = list(tab.visitor.workspace.entries)
        for key in keys:
            await tab.send("list", "open", str(key))
            if where == "step" and key == keys[0]:
                marks = places[0] | {"control": "Drug", "controls": [["Drug", "Placebo"]]}
                await tab.send("figure", "marks", json.dumps(marks))
            await tab.send("figure", "analyse")
            await tab.send("list", "overview")
        if where == "list":
            await tab.send("list", "control", str(keys[0]), "Drug")
        return (await tab.numbers())["comparisons"]

    data = [each["data"] for each in asyncio.run(visit())]
    assert [(each["n"], each["control"]) for each in data] == [(400, "Drug"), (300, "Drug")]
