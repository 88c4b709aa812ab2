"""The server and its workers share the host's memory. Sizes are set by the test, not allocated."""

import asyncio
import math
import os
import sys
from collections import defaultdict

import psutil
import pytest

from nph2ph.web.tasks import Tasks
from nph2ph.web.workers import host, worker
from nph2ph.web.workers import pool as pool_module
from nph2ph.web.workers.bounds import MemoryLimitError
from nph2ph.web.workers.pool import Priority
from tests.web.workers.holding import hold, play

ANSWER = Priority.ANSWER


@pytest.fixture
def sizes(monkeypatch):
    """Megabytes by process: 100 each at first, on a host of which 900 can be used."""
    sizes = defaultdict(lambda: 100)
    for module in (host, worker):
        monkeypatch.setattr(module, "resident", lambda pid: (sizes[pid], 0))
    monkeypatch.setenv("NPH2PH_HOST_MB", "1000")
    monkeypatch.setattr(pool_module, "_TURN", 1e6)
    return sizes


async def started(pool, gate):
    job = asyncio.create_task(Tasks(pool).run(ANSWER, hold, gate.port))
    return job, await gate.next()


def test_heavy_jobs_take_turns_while_light_ones_go_on(sizes):
    async def scenario(pool, gate):
        (one, first), (other, second) = await started(pool, gate), await started(pool, gate)
        sizes[first.pid], sizes[second.pid] = 300, 500  # the later one goes, even if it is larger
        await second.ended()
        for _ in range(3):
            assert await Tasks(pool).run(ANSWER, os.getpid) not in (first.pid, second.pid)
        assert len(gate.lines) == 2
        first.let_go()
        assert await one == first.pid
        (again := await gate.next()).let_go()
        assert await other == again.pid

    play(scenario)


def test_idle_workers_make_room_and_then_a_job_too_large_alone_is_refused(sizes):
    async def scenario(pool, gate):
        (heavy, large), (light, small) = await started(pool, gate), await started(pool, gate)
        (idle,) = [p for p in psutil.Process().children() if p.pid not in (large.pid, small.pid)]
        sizes[large.pid] = 650
        while idle.is_running():
            await asyncio.sleep(0.01)
        assert not heavy.done()
        sizes[large.pid] = 750
        with pytest.raises(MemoryLimitError, match=r"spare of its 1,000 MB.*command line"):
            await heavy
        small.let_go()
        assert await light == small.pid
        assert len(gate.lines) == 2
        while len(pool._crew.warm) < pool.size:  # they come back
            await asyncio.sleep(0.01)

    play(scenario)


def test_what_an_idle_worker_kept_does_not_cost_a_heavy_job_its_answer(sizes, monkeypatch):
    monkeypatch.setenv("NPH2PH_WORKERS", "2")

    async def scenario(pool, gate):
        heavy, large = await started(pool, gate)
        swollen = await pool.run(ANSWER, os.getpid)
        sizes[large.pid], sizes[swollen] = 650, 180
        while psutil.pid_exists(swollen):
            await asyncio.sleep(0.01)
        assert await pool.run(ANSWER, os.getpid) != large.pid
        large.let_go()
        assert await heavy == large.pid

    play(scenario)


def test_a_host_too_small_for_all_workers_still_has_one(sizes, monkeypatch):
    monkeypatch.setenv("NPH2PH_HOST_MB", "150")

    async def scenario(pool, gate):
        pids = await asyncio.gather(*(pool.run(ANSWER, os.getpid) for _ in range(5)))
        assert set(pids) == {child.pid for child in psutil.Process().children()} == {pids[0]}

    play(scenario)


@pytest.mark.parametrize(
    ("groups", "files", "megabytes"),
    [
        ("0::/", {"memory.max": "1000000000"}, 1000),
        ("0::/", {"memory.max": "max"}, math.inf),
        ("0::/a/b", {"a/memory.max": "2000000000", "a/b/memory.max": "max"}, 2000),
        ("3:cpu:/\n2:memory:/docker/a", {"memory/memory.limit_in_bytes": "500000000"}, 500),
        ("2:memory:/", {"memory/memory.limit_in_bytes": "9223372036854771712"}, math.inf),
        (None, {}, math.inf),
    ],
)
def test_the_default_is_the_containers_limit(tmp_path, groups, files, megabytes):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert host.container_megabytes(tmp_path) == megabytes


@pytest.mark.skipif(sys.platform != "linux", reason="Memory is watched only on Linux")
def test_sizes_are_the_systems():
    known = psutil.Process().memory_info()
    assert host.resident(os.getpid()) == pytest.approx((known.rss / 1e6, known.shared / 1e6), abs=5)
