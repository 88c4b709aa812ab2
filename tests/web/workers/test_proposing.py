import asyncio

from nph2ph.intake.choices import Choices
from nph2ph.web.workers import open_tables
from nph2ph.web.workers.pool import Pool, Priority
from nph2ph.web.workers.proposing import read_table
from tests.support import shared

TWO_ARMS = "time,event,arm,age\n" + "".join(
    f"{i + 1},1,{'AB'[i % 2]},{50 + i % 7}\n" for i in range(30)
)


def test_only_a_doubt_that_was_shown_is_confirmed():
    data = shared("tables/filtered_rows.xlsx").read_bytes()
    shown = read_table("a.xlsx", data, Choices(), "if needed")
    assert shown.needs("if needed") and shown.found.doubts
    assert read_table("a.xlsx", data, Choices(), "confirmed").trial.source.doubts
    confirmed = read_table("a.xlsx", data, shown.confirmed, "confirmed").trial
    assert not confirmed.source.doubts and confirmed.arm_counts == shown.trial.arm_counts


def test_a_control_that_we_pick_among_three_stays_a_guess():
    data = ("time,event,arm\n" + "".join(f"{i + 1},1,{'XYZ'[i % 3]}\n" for i in range(30))).encode()
    source = read_table("a.csv", data, Choices(), "confirmed").trial.source
    assert source.control_is_guessed and "only a guess" in " ".join(source.warnings)
    assert "as you chose" not in " ".join(source.notes)
    assert not read_table("a.csv", data, Choices(control="Y"), "confirmed").control_is_guessed


def test_a_worker_keeps_the_table_while_its_card_is_open_and_no_longer(monkeypatch):
    monkeypatch.setenv("NPH2PH_WORKERS", "1")

    async def visitor():
        pool = Pool()

        def read(data, token):
            return pool.run(
                Priority.ANSWER, read_table, "a.csv", data, Choices(), "open", ("v", token)
            )

        try:
            await read(TWO_ARMS.encode(), 1)
            assert (await read(b"", 1)).trial.patients == 30  # so it wasn't parsed again
            pool.tell_all(open_tables.forget, "v")
            assert (await read(b"", 1)).trial is None
            await read(TWO_ARMS.encode(), 1)
            assert (await read(b"", 2)).trial is None  # another file
        finally:
            pool.stop()

    asyncio.run(visitor())
