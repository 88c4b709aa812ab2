"""The other endpoints that stand side by side in a table, each with its time and its status."""

from dataclasses import dataclass

import numpy as np

from nph2ph.intake.table import Column

from .pairs import SAME, kinship, share_a_follow_up
from .rivals import Field, name_points


@dataclass(frozen=True)
class Endpoint:
    time: Column
    status: Column
    event_time: Column | None = None


def other_endpoints(
    rivals: Field, time: Column, status: Column | None, taken: set[Column | None]
) -> list[Endpoint]:
    """Each column serves one endpoint: first by its name, and then by its values."""
    times = [
        column
        for column in rivals.best("time")
        if column not in taken
        and column.name.lower() not in ("stop", "tstop")  # the same endpoint, by period
        and (column in rivals.dates) == (time in rivals.dates)
        and not rivals.alike(column, time, "time")
    ]
    statuses = [
        column
        for column in rivals.best("event")
        if column not in taken
        and rivals.sample.flag(column) is not None
        and not (status and rivals.alike(column, status, "event"))
    ]
    pairs = [
        (t, s) for t in times for s in statuses if t is not s and _are_a_pair(rivals, t, s, time)
    ]
    pairs.sort(key=lambda pair: (-rivals.kin(*pair), -rivals.fit(*pair)))
    endpoints: list[Endpoint] = []
    for t, s in pairs:
        if not any(e.status is s or rivals.alike(e.time, t, "time") for e in endpoints):
            endpoints.append(Endpoint(t, s))
    for s in statuses:
        own = (
            t for t in rivals.columns if t not in taken and _times_the_events(rivals, t, s, time)
        )
        if all(e.status is not s for e in endpoints) and (of_event := next(own, None)):
            endpoints.append(Endpoint(time, s, of_event))
    return endpoints


def _are_a_pair(rivals: Field, time: Column, status: Column, analysed: Column) -> bool:
    if rivals.contradiction(time, status):
        return False
    kin, points = rivals.kin(time, status), name_points(status, "event")
    if kin == SAME or min(points, name_points(time, "time")) >= (1 if kin else 3):
        return True
    numbers = rivals.sample.numbers
    return bool(kin or points) and share_a_follow_up(numbers(time), numbers(analysed))


def _times_the_events(rivals: Field, column: Column, status: Column, end: Column) -> bool:
    """Only those with the event have this time, and it lies within their follow-up."""
    if column is status or kinship(column.name, status.name) != SAME:
        return False
    own, flag = rivals.sample.numbers(column), rivals.sample.flag(status)
    is_within = (own > 0) & (own <= rivals.sample.numbers(end))
    return rivals.could_serve(column, "time") and bool(np.mean(is_within == (flag == 1)) > 0.97)
