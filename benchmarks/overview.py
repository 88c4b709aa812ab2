"""Seventeen files, from their upload to the pooled answer, timed in Chromium."""

import statistics
import time
from collections import defaultdict
from collections.abc import Iterator

from playwright.sync_api import Page

from .common import UPSIDE_DOWN, Row, seventeen_files
from .harness import browser, open_page, serving, settle, wait_until_quiet

_SAYS = """text => document.querySelector('#pooled-answer[aria-busy=false]')
    ?.textContent.includes(text)"""
_FOREST = """([name, has]) => {
    const drawn = document.querySelector('#panel-pooled_forest[aria-busy=false] .picture');
    return drawn && drawn.textContent.includes(name) === has;
}"""
_AT_REST = "() => !document.querySelector('.working, [data-overview][aria-busy=true]')"
# All in one go, so that no time is the visitor's own.
_ANSWER_THE_LIST = """controls => {
    const choose = (select, value) => {
        select.value = value;
        select.dispatchEvent(new Event('change', { bubbles: true }));
    };
    for (const [name, control] of Object.entries(controls)) {
        const row = document.querySelector(`[data-list=rename][value="${name}"]`).closest('tr');
        choose(row.querySelector('select[data-list=control]'), control);
    }
    document.querySelector('#confirm-controls').click();
    choose(document.querySelector('#list-all-unit'), 'months');
    document.querySelector('#setting-pool').click();
}"""


def measure(runs: int = 5) -> Iterator[Row]:
    times: defaultdict[str, list[float]] = defaultdict(list)
    with browser() as chromium, serving() as server:
        wait_until_quiet(server)
        for _ in range(runs):
            settle(page := open_page(chromium, server.url))
            for what, seconds in _visit(page):
                times[what].append(seconds)
            page.close()
    for what, own in times.items():
        yield what, f"{statistics.median(own):.2f} s (slowest {max(own):.2f} s)"


def _visit(page: Page) -> Iterator[tuple[str, float]]:
    def until(condition: str, argument: object = None) -> float:
        page.wait_for_function(condition, arg=argument)
        return time.perf_counter() - began

    began = time.perf_counter()
    page.set_input_files("#add-files", seventeen_files())
    yield "upload of 17 files to their list", until("document.querySelector('#confirm-controls')")
    page.evaluate(_ANSWER_THE_LIST, UPSIDE_DOWN)
    yield "to the pooled answer", until(_SAYS, "17 trials")
    page.get_by_role("tab", name="Pooled").click()
    yield "to the forest plot", until(_FOREST, ["oak", True])
    yield "to everything side by side", until(_AT_REST)
    began = time.perf_counter()
    page.get_by_label("Include “oak”").dispatch_event("click")  # with the forest plot in view
    yield "leaving one out, to the pooled answer", until(_SAYS, "16 trials")
    yield "leaving one out, to the forest plot", until(_FOREST, ["oak", False])
