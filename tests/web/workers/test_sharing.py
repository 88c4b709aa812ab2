"""One visitor's work never takes the server from the others."""

import asyncio
import os
import subprocess
import sys
import time
from dataclasses import replace

import psutil
import pytest

from benchmarks.common import ROOT
from nph2ph.web.tasks import Tasks
from nph2ph.web.workers import pool as pool_module
from nph2ph.web.workers.bounds import MemoryLimitError, ServerError, WorkerDiedError, of_any_job
from nph2ph.web.workers.pool import Priority
from nph2ph.web.workers.worker import ProcessWorker
from tests.web.workers.holding import gate, hold, leave_behind, play

ANSWER, NEVER = Priority.ANSWER, 1e6
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="Memory is watched only on Linux")


def held(visitor, gate, *more, **bounds):
    return asyncio.create_task(visitor.run(ANSWER, hold, gate.port, *more, **bounds))


def test_one_visitor_never_gets_every_worker(monkeypatch):
    monkeypatch.setattr(pool_module, "_TURN", NEVER)

    async def scenario(pool, gate):
        visitor = Tasks(pool)
        jobs = [held(visitor, gate) for _ in range(3)]
        first, second = await gate.next(), await gate.next()
        assert await Tasks(pool).run(ANSWER, os.getpid) not in (first.pid, second.pid)
        first.let_go()
        second.let_go()
        (await gate.next()).let_go()
        await asyncio.gather(*jobs)

    play(scenario)


def test_two_slow_visitors_leave_a_warm_worker_and_a_third_makes_way():
    async def scenario(pool, gate):
        warm = {child.pid for child in psutil.Process().children()}
        jobs = [held(Tasks(pool), gate) for _ in range(2)]
        first, second = await gate.next(), await gate.next()
        assert await Tasks(pool).run(ANSWER, os.getpid) in warm - {first.pid, second.pid}

        jobs.append(held(Tasks(pool), gate))
        third = await gate.next()
        assert await Tasks(pool).run(ANSWER, os.getpid) not in warm
        await third.ended()
        first.let_go()
        again = await gate.next()
        again.let_go()
        second.let_go()
        assert sorted(await asyncio.gather(*jobs)) == sorted([first.pid, second.pid, again.pid])

    play(scenario)


@pytest.mark.parametrize("how", ["cancelled", "visitor left"])
def test_an_unwanted_job_that_runs_on_loses_its_worker(monkeypatch, how):
    monkeypatch.setenv("NPH2PH_WORKERS", "1")
    monkeypatch.setattr(pool_module, "_GRACE", 0)

    async def scenario(pool, gate):
        job = held(visitor := Tasks(pool), gate)
        running = await gate.next()
        job.cancel() if how == "cancelled" else visitor.end()
        await asyncio.gather(job, running.ended(), return_exceptions=True)
        assert await pool.run(ANSWER, os.getpid) != running.pid

    play(scenario)


def test_a_cancelled_job_that_ends_within_its_grace_keeps_its_worker(monkeypatch):
    monkeypatch.setenv("NPH2PH_WORKERS", "1")
    monkeypatch.setattr(pool_module, "_GRACE", NEVER)

    async def scenario(pool, gate):
        task = Tasks(pool).new()
        task.start(lambda: pool.run(ANSWER, hold, gate.port))
        running = await gate.next()
        task.cancel()
        running.let_go()
        assert await pool.run(ANSWER, os.getpid) == running.pid

    play(scenario)


def test_a_figure_has_a_time_limit_of_its_own(monkeypatch):
    monkeypatch.setenv("NPH2PH_WORKERS", "1")
    monkeypatch.setenv("NPH2PH_FIGURE_SECONDS", "0.1")

    async def scenario(pool, gate):
        with pytest.raises(ServerError, match=r"figure took more than 0\.1 seconds.*screenshot"):
            await pool.run(ANSWER, time.sleep, NEVER, bounds=pool.figure_bounds)

    play(scenario)


@on_linux
def test_a_slow_figure_yields_the_processor_and_its_worker_goes_afterwards(monkeypatch):
    monkeypatch.setenv("NPH2PH_WORKERS", "1")
    usual = psutil.Process().nice()

    async def scenario(pool, gate):
        job = held(Tasks(pool), gate, bounds=replace(of_any_job(), patience=0))
        running = await gate.next()
        while psutil.Process(running.pid).nice() == usual:
            await asyncio.sleep(0.01)
        assert psutil.Process(running.pid).nice() > usual
        running.let_go()
        assert await job == running.pid
        assert psutil.Process(await pool.run(ANSWER, os.getpid)).nice() == usual

    play(scenario)


@on_linux
@pytest.mark.parametrize(("setting", "limit"), [("WORKER_MB", 250), ("FIGURE_MB", 50)])
def test_past_the_memory_limit_one_visitor_is_told_once(monkeypatch, setting, limit):
    monkeypatch.setenv(f"NPH2PH_{setting}", str(limit))

    async def scenario(pool, gate):
        other = held(Tasks(pool), gate)
        bystander = await gate.next()
        bounds = pool.figure_bounds if setting == "FIGURE_MB" else None
        with pytest.raises(MemoryLimitError, match=f"more than {limit} MB of memory"):
            await held(Tasks(pool), gate, limit + 50, bounds=bounds)
        bystander.let_go()
        assert await other == bystander.pid
        assert len(gate.lines) == 2

    play(scenario)


@on_linux
def test_a_worker_that_is_left_large_is_replaced(monkeypatch):
    monkeypatch.setenv("NPH2PH_WORKERS", "1")
    monkeypatch.setenv("NPH2PH_WORKER_MB", "600")

    async def scenario(pool, gate):
        assert await pool.run(ANSWER, leave_behind, 300) != await pool.run(ANSWER, os.getpid)

    play(scenario)


def test_only_a_job_that_its_worker_never_had_is_run_again(monkeypatch):
    monkeypatch.setenv("NPH2PH_WORKERS", "1")

    async def scenario(pool, gate):
        with pytest.raises(WorkerDiedError):
            await held(pool, gate, 0, True)
        await gate.next()
        idle = await pool.run(ANSWER, os.getpid)
        assert len(gate.lines) == 1
        monkeypatch.setattr(ProcessWorker, "alive", True)  # as if it died just after the check
        psutil.Process(idle).kill()
        assert await pool.run(ANSWER, os.getpid) != idle

    play(scenario)


def test_nothing_is_imported_from_the_current_folder(tmp_path, monkeypatch):
    for name in ("signal", "pickle", "colorsys"):
        (tmp_path / f"{name}.py").write_text("open('ran', 'w').close()")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", ["", str(tmp_path), *sys.path])
    worker = ProcessWorker()
    try:
        worker.call((exec, ("import colorsys",)), of_any_job())
    finally:
        worker.stop()
    assert not (tmp_path / "ran").exists()


def test_no_thread_reads_the_pipe_during_a_job():
    stacks = "[f.f_code.co_name for f in __import__('sys')._current_frames().values()]"
    worker = ProcessWorker()
    try:
        assert "receive" not in worker.call((eval, (stacks,)), of_any_job())
        assert worker.call((os.read, (0, 1)), of_any_job()) == b""
    finally:
        worker.stop()


def test_a_busy_worker_ends_when_its_server_is_killed():
    script = (
        "import sys; from tests.web.workers.holding import hold; "
        "from nph2ph.web.workers import bounds, worker; "
        "worker.ProcessWorker().call((hold, (int(sys.argv[1]),)), bounds.of_any_job())"
    )

    async def scenario():
        async with gate() as made:
            with subprocess.Popen(
                [sys.executable, "-c", script, str(made.port)], cwd=ROOT
            ) as server:
                try:
                    running = await made.next()
                finally:
                    server.kill()
            await running.ended()

    asyncio.run(scenario())


def test_a_task_reports_only_its_latest_start_and_in_plain_words():
    async def scenario():
        task, told = Tasks(None).new(), []

        async def failing():
            raise ValueError("Jane Doe")

        async def failed(problem):
            told.append(str(problem))

        task.start(failing, failed)
        task.start(failing, failed)
        await task.settled()
        assert task.is_started and not task.is_running
        assert len(told) == 1 and told[0].startswith("Something went wrong")

    asyncio.run(scenario())
