"""Patients from published curves: the time that one figure takes, and a seeded study of the error.

python -m benchmarks.reconstruction [--trials N] [--sources NAME ...]
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import nph2ph
from nph2ph_core.analysis import Analysis
from nph2ph_core.arrays import Array
from nph2ph_core.simulation import Design, simulate
from nph2ph_core.trial import Trial

from . import drawings
from .common import Row, median_seconds, print_table
from .drawings import ARMS, STYLES, Drawing, Style

_SIZES = (150, 400, 250, 700)  # of an arm; their count and the styles' share no factor


def _trial(patients: int, rng: np.random.Generator) -> Trial:
    hazard, ratio = rng.uniform(0.02, 0.07), rng.uniform(0.55, 0.85)
    return simulate(Design((patients, patients), (0,), (hazard,), (ratio,), (10, 44)), rng)


def _rebuilt(content: bytes, **keywords: Any) -> Trial:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "figure")).write_bytes(content)
        return nph2ph.reconstruct(path, control=ARMS[0], **keywords)


def from_pdf(drawing: Drawing) -> Trial:
    return _rebuilt(drawing.content)


def from_image(drawing: Drawing) -> Trial:
    return _rebuilt(drawing.content, **drawing.hints)


def measure() -> Iterator[Row]:
    trial = _trial(400, np.random.default_rng(1))
    for what, read, drawing in (
        ("A PDF page", from_pdf, drawings.draw(trial, STYLES["bands"], "pdf")),
        ("A 2-megapixel image", from_image, drawings.draw(trial, STYLES["bands"], "png", 231)),
    ):
        seconds = median_seconds(partial(read, drawing), 5)
        yield f"{what} to 800 patients", f"{seconds:.2f} s"


def _image(kind: str, dpi: int, trial: Trial, style: Style, rng: np.random.Generator) -> Trial:
    """Each tick is marked up to half a pixel off, and each curve up to two."""
    drawing = drawings.draw(trial, style, kind, dpi)
    hints = drawing.hints
    for axis in ("x_axis", "y_axis"):
        hints[axis] = {at + rng.uniform(-0.5, 0.5): value for at, value in hints[axis].items()}
    hints["curve"] = {arm: at + rng.uniform(-2, 2, 2) for arm, at in hints["curve"].items()}
    return from_image(drawing)


def _clicks(fit: Any, rng: np.random.Generator) -> tuple[Array, Array]:
    """Thirty, about evenly spaced along the curve, and a pixel off in a plot of 600 × 400."""
    end = fit.timeline[-1]
    along = fit.timeline / end + 1 - fit.survival_function_.to_numpy()[:, 0]
    spots = np.linspace(0, 1, 30) + np.pad(rng.uniform(-0.012, 0.012, 28), 1)
    time = np.interp(spots * along[-1], along, fit.timeline)
    level = fit.predict(time).to_numpy()
    return time + rng.normal(0, end / 600, 30), level + rng.normal(0, 1 / 400, 30)


def _rounded(fit: Any, rng: np.random.Generator) -> tuple[Array, Array]:
    return fit.timeline, fit.survival_function_.to_numpy()[:, 0].round(2)


def _points(
    digitize: Callable[[Any, np.random.Generator], tuple[Array, Array]],
    trial: Trial,
    style: Style,
    rng: np.random.Generator,
) -> Trial:
    frames = []
    for arm, fit in zip(ARMS, drawings.fitted(trial), strict=True):
        time, level = digitize(fit, rng)
        frames.append(pd.DataFrame({"time": time, "survival": level, "arm": arm}))
    table = drawings.at_risk_text(trial, drawings.table_times(trial))
    return nph2ph.reconstruct(pd.concat(frames), at_risk=table, control=ARMS[0])


SOURCES: dict[str, Callable[[Trial, Style, np.random.Generator], Trial]] = {
    "PDF": lambda trial, style, _: from_pdf(drawings.draw(trial, style, "pdf")),
    "PNG": partial(_image, "png", 130),
    "small JPEG": partial(_image, "jpeg", 85),
    "30 clicks": partial(_points, _clicks),
    "rounded to 1%": partial(_points, _rounded),
}


def one_trial(index: int, sources: list[str]) -> Iterator[dict[str, Any]]:
    """A trial with a constant hazard ratio, scored against its own patients from each source."""
    truth = _trial(_SIZES[index % len(_SIZES)], np.random.default_rng([2026, index]))
    style = list(STYLES.values())[index % len(STYLES)]
    true = Analysis(truth)
    for name in sources:
        rng = np.random.default_rng([2026, index, list(SOURCES).index(name)])
        try:
            trial = SOURCES[name](truth, style, rng)
        except nph2ph.Nph2phError:
            yield {"source": name, "refused": True}
            continue
        analysis = Analysis(trial)
        yield {
            "source": name,
            "refused": False,
            "warned": len(trial.source.warnings) > 1,  # beyond that the patients are rebuilt
            "error": abs(analysis.breslow.beta - true.breslow.beta),
            "events": abs(trial.event.sum() / truth.event.sum() - 1),
            "claimed": analysis.change.claimed,
            "truly claimed": true.change.claimed,
        }


def _cells(name: str, scores: pd.DataFrame) -> list[str]:
    read = scores[~scores["refused"]]
    claimed, truly = (100 * read[column].mean() for column in ("claimed", "truly claimed"))
    return [
        name,
        f"{len(scores) - len(read)} / {read['warned'].sum()}",
        f"{read['error'].mean():.4f}",
        f"{read['error'].max():.3f}",
        f"{read['events'].mean():.1%}",
        f"{claimed:.1f}% / {truly:.1f}%",
    ]


def main(trials: int, sources: list[str]) -> None:
    scores = pd.DataFrame(score for index in range(trials) for score in one_trial(index, sources))
    header = ["Source", "Refused / warned", "Mean error in β", "Largest", "Mean error in events"]
    print_table(
        [*header, "Change claimed: rebuilt / true"],
        [_cells(name, scores[scores["source"] == name]) for name in sources],
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=504)
    parser.add_argument("--sources", nargs="+", choices=SOURCES, default=list(SOURCES))
    main(**vars(parser.parse_args()))
