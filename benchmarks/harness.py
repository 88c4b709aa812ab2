"""A real server and a real browser, for the benchmarks, the browser tests and the image check."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from .common import ROOT

# The shell has the same engine, and opens a page for half the processor time.
_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
CHROMIUM = os.environ.get("NPH2PH_CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
UPLOAD = "input[type=file] >> nth=0"
IDLE = """() => !document.querySelector('.working, .resampling')
    && document.querySelector('.answer, .asking')
    && ![...document.querySelectorAll('.panel[aria-busy=true]')].some(p => p.offsetParent)"""


@dataclass(frozen=True)
class Server:
    process: subprocess.Popen[bytes]
    port: int
    temp: Path  # its temp folder
    log: Path

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}/"

    def files_left(self) -> list[Path]:
        return [path for path in self.temp.rglob("*") if path.is_file()]

    def megabytes(self) -> float:
        """Resident memory of the server and its workers. Shared pages count once for each."""
        return self._total(lambda member: member.memory_info().rss) / 1e6

    def distinct_megabytes(self) -> float:
        """The same with the libraries counted once, as a host counts them."""
        own = self._total(lambda member: (info := member.memory_info()).rss - info.shared)
        return float(own + psutil.Process(self.process.pid).memory_info().shared) / 1e6

    def processor_seconds(self) -> float:
        """Of the server and its workers, those that have ended too."""
        return self._total(lambda member: sum(member.cpu_times()[:4]))

    def _total(self, amount: Callable[[psutil.Process], float]) -> float:
        process, total = psutil.Process(self.process.pid), 0.0
        for member in (process, *process.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += amount(member)
        return total


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def serving(
    command: Sequence[str | Path] = (), port: int = 0, cwd: Path = ROOT, **environment: str
) -> Iterator[Server]:
    """Run `command` (by default `shiny run app.py`) until it listens, and stop it afterwards."""
    port = port or free_port()
    command = command or [sys.executable, "-m", "shiny", "run", "app.py", "--port", str(port)]
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("wb") as log:
        temp = Path(folder, "temp")
        temp.mkdir()
        env = {**os.environ, "TMPDIR": str(temp), **environment}
        process = subprocess.Popen(command, cwd=cwd, env=env, stdout=log, stderr=log)
        try:
            server = Server(process, port, temp, Path(folder, "log"))
            _wait_until_listening(server)
            yield server
        finally:
            process.terminate()
            try:
                process.wait(15)
            finally:
                process.kill()


def _wait_until_listening(server: Server) -> None:
    for _ in range(6000):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", server.port)) == 0:
                return
        if server.process.poll() is not None:
            break
        time.sleep(0.02)
    raise RuntimeError(f"The server didn't start:\n{server.log.read_text()}")


@contextmanager
def browser() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        try:
            yield chromium
        finally:
            chromium.close()


def wait_until_quiet(server: Server) -> None:
    """Until all of its workers have started."""
    time.sleep(3)
    before = -1.0
    while (now := server.processor_seconds()) - before > 0.05:
        before = now
        time.sleep(0.5)


def open_page(chromium: Browser, url: str, width: int = 1440) -> Page:
    """A new visitor, once the example's answer shows."""
    page = chromium.new_page(viewport={"width": width, "height": 900})
    page.set_default_timeout(60_000)
    page.goto(url)
    page.wait_for_selector(".answer")
    return page


def upload(page: Page, path: Path) -> None:
    """Returns once the page has something to say about this file."""
    page.set_input_files(UPLOAD, path)
    page.wait_for_function(
        """name => document.querySelector('#answer-card h2')?.textContent.trim() === name
            && document.querySelector('.answer, .asking') && !document.querySelector('.working')""",
        arg=path.name,
    )


def choose(page: Page, label: str, value: str) -> None:
    """Sets a field of the card, and waits until the card has followed."""
    field = page.locator("#reading-card").get_by_label(label, exact=True)
    field.select_option(value)
    field.locator("option[selected]:checked").wait_for(state="attached")


def tick(page: Page, group: str, name: str) -> None:
    page.get_by_role("group", name=group).get_by_label(name, exact=True).check()


def confirm(page: Page) -> None:
    page.get_by_role("button", name="Show the answer").click()
    page.wait_for_selector(".answer")


def reopen(page: Page) -> None:
    page.get_by_role("button", name="Change the reading").click()


def settle(page: Page) -> None:
    """Wait until the figures in view and the bootstrap are done, and stay so."""
    for _ in range(300):
        page.wait_for_function(IDLE)
        page.wait_for_timeout(300)
        if page.evaluate(IDLE):
            return
    raise TimeoutError("The page never came to rest.")
