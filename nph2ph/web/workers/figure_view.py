"""What the guided step draws: the figure, and the curves in its places."""

import base64
import io
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from nph2ph.intake.choices import quoted
from nph2ph.intake.pictures.geometry import Box
from nph2ph.intake.pictures.lettering import why_not
from nph2ph.intake.pictures.overlay import COLOURS, ink_at, name_places, rebuilt_line
from nph2ph.intake.pictures.picture import Picture
from nph2ph.intake.pictures.published import Cell, Published
from nph2ph.intake.pictures.rebuilding import Reconstruction
from nph2ph.intake.pictures.traces import Trace
from nph2ph_core.arrays import Array
from nph2ph_core.round_times import round_times

_MOST_PIXELS = 2400  # a side
_MOST_DOTS = 3000


def sheet(found: Published, known: str | None, asks_axes: bool) -> dict[str, Any] | None:
    """What lies under the curves. If the tab has it already, as `known`, only its key."""
    from nph2ph.intake.pictures.image.ticks import propose_ticks  # which the server never needs

    if found.picture is None:
        return _graph_paper(found.traces) if found.traces else None
    pixels = zlib.crc32(found.picture.image.tobytes())  # a page may hold two images of one size
    key = repr((found.page, found.shows, found.picture.box, pixels))
    if key == known:
        return {"key": key}
    picture = found.picture.part(found.picture.box, _MOST_PIXELS)
    asks = found.shows == "figure" and asks_axes
    x, y = propose_ticks(picture) if asks else ([], [])
    return {
        "key": key,
        "box": picture.box,
        "size": picture.image.size,
        "url": _data_url(picture),
        "ticks": {"x": x, "y": y},
    }


def area(found: Published, marks: dict[str, Any]) -> Box | None:
    """Where on the page the figure is, by which the tab knows whose marks are whose."""
    extent, frame = found.extent, found.frame
    if extent is None or frame is None:
        return extent
    ticks = [t["at"] for t in marks.get("ticks", {}).values() if t.get("at") and t.get("value")]
    if len(ticks) == 4:
        shares = (np.array(ticks) - frame[:2]) / frame.size
        return Box.of(extent[:2] + shares * extent.size)
    return extent.within(Box.around(*marks["region"])) if marks.get("region") else extent


def gallery(found: Published) -> list[dict[str, Any]]:
    return [
        {"page": f.page, "box": f.box, "title": f.title, "url": f.picture and _data_url(f.picture)}
        for f in found.figures
    ]


def words(recognised: Sequence[tuple[Box, str]]) -> list[dict[str, Any]]:
    return [{"box": list(map(float, box)), "text": text} for box, text in recognised]


def cells(doubtful: Sequence[Cell], found: Published) -> list[dict[str, Any]]:
    """Each cell once. One that was typed has no box, and is marked on its curve or the time axis."""
    times = max((table.time for table in found.tables.values()), key=len, default=np.empty(0))
    traces = {trace.arm: trace for trace in found.traces}
    shown: dict[tuple[str, int], dict[str, Any]] = {}
    for row, column, why, box, _ in doubtful:
        entry: dict[str, Any] = {"row": row, "column": int(column), "reasons": []}
        entry["name"] = quoted(row) if row else "The times"
        if column < len(times):
            time, trace = float(times[column]), traces.get(row)
            entry["name"] = f"{quoted(row)} at {time:g}" if row else f"The time {time:g}"
            level = float(np.interp(time, trace.time, trace.level)) if trace else 0.0
            entry["at"] = (
                [found.x.place(time), found.y.place(level)]
                if found.x and found.y
                else [time, level]
            )
        entry = shown.setdefault((row, column), entry)
        entry["reasons"] += [why] * (why not in entry["reasons"])
        if box:
            entry["box"] = list(map(float, box))
    return list(shown.values())


def lettering_off(found: Published, axes_read: bool) -> str:
    return (why_not() or "") if found.picture and found.shows == "figure" and not axes_read else ""


def _data_url(picture: Picture) -> str:
    content = io.BytesIO()
    picture.image.save(content, "JPEG", quality=93, subsampling=0)
    return f"data:image/jpeg;base64,{base64.b64encode(content.getvalue()).decode()}"


def _graph_paper(traces: list[Trace]) -> dict[str, Any]:
    """For points, whose places are their values."""
    end = max(1e-9, *(float(trace.time.max(initial=0)) for trace in traces))
    highest = max(float(trace.level.max(initial=0)) for trace in traces)
    step = next((s for s in (0.02, 0.05, 0.1, 0.2, 1, 2, 5, 10) if highest <= 5.25 * s), 20)
    box = Box(-0.09 * end, 5.3 * step, 1.04 * end, -0.5 * step)
    grid = {
        "x": round_times(end, None, 8).round(6).tolist(),
        "y": (step * np.arange(6)).round(6).tolist(),
    }
    return {"key": repr(box), "box": box, "size": (900, 600), "grid": grid}


def lines(found: Published, result: Reconstruction | None) -> list[dict[str, Any]]:
    """The rebuilt curves or, until there are any, those that were read. Points show as dots too."""
    if found.shows == "page":
        return []

    def placed(time: Array, level: Array) -> list[list[float]]:
        if found.x and found.y:
            time, level = found.x.place(time), found.y.place(level)
        places: list[list[float]] = np.column_stack([time, level]).round(5).tolist()
        return places

    def names(curves: list[Array]) -> list[dict[str, Any] | None]:
        if not (curves and all(map(len, curves))):
            return [None for _ in curves]
        if found.picture and found.x and found.y:
            places = name_places(curves, ink_at(found.picture, found.x, found.y))
        else:
            places = name_places(curves)
        return [
            {
                "at": placed(np.array([at.time]), np.array([at.level]))[0],
                "above": at.above,
                "leftwards": at.leftwards,
            }
            for at in places
        ]

    if result is None:
        tags = names([np.column_stack([trace.time, trace.level]) for trace in found.traces])
        return [
            {"arm": trace.arm, "colour": COLOURS[index % len(COLOURS)], "tag": tags[index]}
            | {"dots" if found.kind == "points" else "line": _few(placed(trace.time, trace.level))}
            for index, trace in enumerate(found.traces)
        ]
    rebuilt = [rebuilt_line(arm, result.scale) for arm in result.arms.values()]
    return [
        {
            "arm": name,
            "colour": colour,
            "tag": tag,
            "line": _few(placed(*line.T)),
            "dots": _few(placed(trace.time, trace.level)) if found.kind == "points" else [],
        }
        for name, line, tag, trace, colour in zip(
            result.arms, rebuilt, names(rebuilt), result.traces, COLOURS, strict=False
        )
    ]


def _few(places: list[list[float]]) -> list[list[float]]:
    return places[:-1][:: 1 + len(places) // _MOST_DOTS] + places[-1:]
