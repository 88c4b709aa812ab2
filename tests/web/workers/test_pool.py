import asyncio
import os
import shutil
import sys
import threading
import time

import pytest

from nph2ph.web.workers.bounds import ServerError
from nph2ph.web.workers.pool import Pool, Priority


@pytest.fixture
def with_pool(monkeypatch):
    def with_pool(scenario, **settings):
        for name, value in settings.items():
            monkeypatch.setenv(f"NPH2PH_{name}", str(value))

        async def main():
            pool = Pool()
            try:
                await pool.start()
                await asyncio.wait_for(scenario(pool), 120)
            finally:
                pool.stop()

        asyncio.run(main())

    return with_pool


def test_a_worker_that_dies_is_replaced(with_pool):
    async def scenario(pool):
        first = await pool.run(Priority.DOWNLOAD, os.getpid)
        with pytest.raises(ServerError, match="stopped"):
            await pool.run(Priority.DOWNLOAD, os._exit, 1)
        assert await pool.run(Priority.DOWNLOAD, os.getpid) != first

    with_pool(scenario, WORKERS=1)


def test_work_that_never_ends_is_stopped(with_pool):
    async def scenario(pool):
        with pytest.raises(ServerError, match="more than 1 seconds"):
            await pool.run(Priority.DOWNLOAD, time.sleep, 600)
        assert await pool.run(Priority.DOWNLOAD, abs, -1) == 1

    with_pool(scenario, WORKERS=1, JOB_SECONDS=1)


def test_the_queue_is_bounded_and_answers_go_first(with_pool):
    async def scenario(pool):
        priorities = (Priority.DOWNLOAD, Priority.BOOTSTRAP, Priority.ANSWER, Priority.ANSWER)
        jobs = (pool.run(priority, time.monotonic_ns) for priority in priorities)
        running, bootstrap, answer, refused = await asyncio.gather(*jobs, return_exceptions=True)
        assert running < answer < bootstrap
        assert "busy" in str(refused)

    with_pool(scenario, WORKERS=1, MAX_QUEUE=2)


@pytest.mark.parametrize("kind", [Priority.BOOTSTRAP, Priority.DOWNLOAD])
def test_a_stream_of_answers_starves_no_job(with_pool, kind):
    async def scenario(pool):
        priorities = (Priority.ANSWER, kind, *[Priority.ANSWER] * 40)
        _, job, *later = await asyncio.gather(*(pool.run(p, time.monotonic_ns) for p in priorities))
        assert 0 < sum(answer < job for answer in later) <= kind

    with_pool(scenario, WORKERS=1)


def test_an_unexpected_error_shows_and_logs_no_data(with_pool, capfd):
    async def scenario(pool):
        with pytest.raises(ServerError, match="Something went wrong") as caught:
            await pool.run(Priority.ANSWER, float, "Jane Doe")
        log = capfd.readouterr().err
        assert "ValueError" in log and "Jane" not in log + str(caught.value)

    with_pool(scenario, WORKERS=1)


@pytest.mark.parametrize(
    "executable", ["/absent/python", shutil.which("false")], ids=["absent", "not python"]
)
def test_without_child_processes_one_thread_does_the_work(
    with_pool, executable, monkeypatch, caplog
):
    async def scenario(pool):
        jobs = [pool.run(Priority.ANSWER, threading.get_ident) for _ in range(6)]
        (thread,) = set(await asyncio.gather(*jobs))
        assert thread != threading.get_ident()
        assert await pool.run(Priority.ANSWER, os.getpid) == os.getpid()

    monkeypatch.setattr(sys, "executable", executable)
    with_pool(scenario, WORKERS=2)
    assert caplog.text.count("runs on one thread") == 1


def test_what_a_library_prints_is_no_reply(with_pool):
    async def scenario(pool):
        assert await pool.run(Priority.ANSWER, os.write, 1, b"noise") == 5

    with_pool(scenario, WORKERS=1)
