import asyncio
import sys

import pytest

from benchmarks.harness import serving
from benchmarks.light_client import opened
from tests.support import frame_of, shared, simulated


@pytest.mark.skipif(sys.platform != "linux", reason="Memory is watched only on Linux")
def test_a_figure_past_its_memory_is_refused_while_another_visitor_is_answered():
    figure = shared("heavy/nested_forms.pdf").read_bytes()
    table = frame_of(simulated(), ("Placebo", "Bystander")).to_csv(index=False).encode()

    async def scenario(url):
        async with asyncio.timeout(240), opened(url) as heavy, opened(url) as other:
            await heavy.upload("figure.pdf", figure)
            await other.upload("trial.csv", table)
            await other.until(lambda: "Bystander" in other.html("answer"))
            await heavy.until(lambda: heavy.html("problem") or "figure" in heavy.messages)
            assert "figure needed more than 100 MB of memory" in heavy.html("problem")
            assert "Try again" not in heavy.html("problem")
            await heavy.upload("trial.csv", table)
            await heavy.until(lambda: "Bystander" in heavy.html("answer"))

    with serving(NPH2PH_FIGURE_MB="100", NPH2PH_FIGURE_SECONDS="200") as server:
        asyncio.run(scenario(server.url))
