"""Jobs that a test holds and lets go through sockets of its own, so that nothing races a clock."""

import asyncio
import os
import socket
import threading
from contextlib import asynccontextmanager

from nph2ph.web.workers.pool import Pool


def hold(port, megabytes=0, dies=False):
    with socket.create_connection(("127.0.0.1", port)) as line:
        line.sendall(b"%d\n" % os.getpid())
        if dies:
            os._exit(1)
        if megabytes:
            _filled = b"x" * (megabytes * 1_000_000)
            threading.Event().wait()
        line.recv(1)
    return os.getpid()


def leave_behind(megabytes):
    global _left
    _left = b"x" * (megabytes * 1_000_000)
    return os.getpid()


class Held:
    def __init__(self, pid, reader, writer):
        self.pid, self._reader, self._writer = pid, reader, writer

    def let_go(self):
        self._writer.write(b".")

    async def ended(self):
        await self._reader.read()


class Gate:
    def __init__(self):
        self.port, self.arrivals, self.lines = 0, asyncio.Queue(), []

    async def arrive(self, reader, writer):
        self.lines.append(writer)
        self.arrivals.put_nowait(Held(int(await reader.readline()), reader, writer))

    async def next(self):
        return await self.arrivals.get()


@asynccontextmanager
async def gate():
    made = Gate()
    async with await asyncio.start_server(made.arrive, "127.0.0.1", 0) as server:
        made.port = server.sockets[0].getsockname()[1]
        try:
            async with asyncio.timeout(120):  # only so that a failure doesn't hang
                yield made
        finally:
            for line in made.lines:
                line.close()


def play(scenario):
    async def main():
        pool = Pool()
        try:
            await pool.start()
            async with gate() as made:
                await scenario(pool, made)
        finally:
            pool.stop()

    asyncio.run(main())
