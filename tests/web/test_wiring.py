import asyncio

from nph2ph.intake.choices import Choices
from nph2ph.web.choosing import choose
from nph2ph.web.middleware import UploadLimit
from nph2ph.web.workers.settings import analysis_for
from tests.support import simulated


def test_an_upload_of_unannounced_size_is_stopped_while_it_arrives(monkeypatch):
    monkeypatch.setenv("NPH2PH_MAX_UPLOAD_MB", "1")
    passed, sent = [], []

    async def app(scope, receive, send):
        for _ in range(100):
            passed.append(await receive())

    async def receive():
        return {"type": "http.request", "body": bytes(300_000), "more_body": True}

    async def send(message):
        sent.append(message)

    asyncio.run(UploadLimit(app)({"type": "http", "headers": []}, receive, send))
    assert (len(passed), sent[0]["status"]) == (3, 413)


def test_a_new_column_forgets_the_values_chosen_in_the_old_one():
    before = Choices(event="a", event_value=("1",), arm="b", control="x")
    assert choose(before, {}, "event", ["c"]) == Choices(event="c", arm="b", control="x")
    assert choose(before, {}, "sheet", ["PFS"]) == Choices(sheet="PFS")


def test_choosing_the_treated_arm_as_control_swaps_them():
    settled = {"control": "A", "treated": "B"}
    assert choose(Choices(**settled), settled, "control", ["B"]) == Choices(
        control="B", treated="A"
    )


def test_a_refused_setting_leaves_the_others():
    settings = {"horizon": "900", "milestones": "3; 6", "epsilon": "0.9", "seed": "x"}
    analysis, refusals = analysis_for(simulated(), settings)
    assert set(refusals) == {"horizon", "epsilon", "seed"}
    assert [milestone.time for milestone in analysis.milestones] == [3, 6]
