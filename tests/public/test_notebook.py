"""Results that print and show themselves, and the example script."""

import runpy
from html.parser import HTMLParser

import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager
from scipy.stats import norm

import nph2ph
from benchmarks.common import ROOT
from nph2ph.report.planning import words
from nph2ph.report.words import answer
from tests.support import frame_of, simulated

MARKUP = "<img src=x> & $5 ```"
PLAN = {"patients": 600, "accrual": 12, "duration": 24}


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def patients():
    frame = frame_of(simulated(), ("Placebo", MARKUP))
    return frame.assign(id=[f"SUBJ{n:04}" for n in range(len(frame))])


@pytest.fixture(scope="module")
def results():
    trial = nph2ph.read_trial(patients(), control="Placebo", id="id")
    analysis = nph2ph.analyze(trial, endpoint=MARKUP)
    return {"trial": trial, "analysis": analysis, "plan": nph2ph.plan(analysis, **PLAN)}


def test_each_prints_its_summary(results):
    trial, analysis, plan = (" ".join(str(result).split()) for result in results.values())
    events = patients().query("arm == 'Placebo'").event.sum()
    assert f"Placebo (control) 100 {events} " in trial
    assert repr(results["analysis"].trial).startswith(f"Trial: {MARKUP}")
    for text, first in (
        (analysis, answer.sentences(results["analysis"])[0]),
        (plan, words.sentences(results["plan"])[0]),
    ):
        assert "".join(first.split()) in "".join(text.split())


@pytest.mark.parametrize("name", ["trial", "analysis", "plan"])
def test_no_summary_holds_a_row_or_a_users_markup(results, name):
    html = results[name]._repr_html_()
    assert "img" not in Parsed(html).tags
    assert name == "plan" or MARKUP in Parsed(html).text
    for text in (html, repr(results[name])):
        assert "SUBJ" not in text
        assert not any(f"{time:.8f}"[:7] in text for time in patients().time)


def test_the_example_goes_from_a_table_to_a_plan_with_looks(capsys):
    made = runpy.run_path(str(ROOT / "examples" / "table_to_plan.py"))
    assert "686 patients and 299 events" in capsys.readouterr().out
    tables = made["plan"].tables()
    looks = tables["looks"]
    assert list(looks.events) == pytest.approx([200, 300, 400])
    spent = 2 * norm.sf(norm.isf(0.0125) / 0.5**0.5)  # Lan and DeMets's O'Brien-Fleming, at half
    assert looks.efficacy_bound_z[0] == pytest.approx(norm.isf(spent), abs=0.01)
    texts = [column for frame in tables.values() for column in frame.select_dtypes(object)]
    assert texts == ["test"]


def test_a_jupyter_kernel_shows_each(tmp_path, monkeypatch):
    patients().to_csv(tmp_path / "trial.csv", index=False)
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    cells = [
        "import nph2ph\ntrial = nph2ph.read_trial('trial.csv', control='Placebo')\ntrial",
        "analysis = nph2ph.analyze(trial)\nanalysis",
        f"nph2ph.plan(analysis, **{PLAN})",
    ]
    # With no folders to search, the kernel is this interpreter's and not one that the user set up.
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    manager.start_kernel(cwd=str(tmp_path))
    client, messages = manager.client(), []
    try:
        client.start_channels()
        client.wait_for_ready(120)
        for cell in cells:
            reply = client.execute_interactive(cell, timeout=120, output_hook=messages.append)
            assert reply["content"]["status"] == "ok", reply["content"]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    shown = [m["content"]["data"] for m in messages if m["msg_type"] == "execute_result"]
    trial, analysis, plan = (Parsed(each["text/html"]) for each in shown)
    assert MARKUP in trial.text and "table" in trial.tags
    assert analysis.tags.count("figure") == 6 and analysis.tags.count("svg") >= 6
    assert "MaxCombo" in plan.text and "svg" in plan.tags
    for each in shown:
        opens, *summary, closes = each["text/markdown"].splitlines()
        assert MARKUP in each["text/plain"] and summary == each["text/plain"].splitlines()
        assert opens.startswith(closes) and closes == "````"  # longer than the user's backticks
