"""Small, awkward trials with any flags together, for tests of what must always hold."""

import os
from itertools import pairwise

import numpy as np
import pandas as pd

import nph2ph
from nph2ph_core.options import MODELS

CONTROL, TREATED = "placebo", "drug"
TIME_KEYWORDS = ("changepoint", "landmark", "horizon", "milestones", "visits")


def seeds(count):
    """The first `count`, unless NPH2PH_SEEDS gives others, as in 1000-1299 or 17."""
    first, _, last = os.environ.get("NPH2PH_SEEDS", f"0-{count - 1}").partition("-")
    return range(int(first), int(last or first) + 1)


def draw(seed):
    """A table, the keywords of `read_trial`, and those of `analyze`. Either may refuse them."""
    rng = np.random.default_rng([25, seed])
    frame, reading = _patients(rng), {"time": "stop", "event": "status", "event_value": 1}
    reading |= {"arm": "arm", "control": CONTROL, "treated": TREATED, "id": "id", "unit": "months"}
    if rng.random() < 0.35:
        frame, reading["start"] = _histories(rng, frame), "start"
    if (frame.status == 2).any():
        reading["competing"] = 2
    for name, chance, columns in (
        ("strata", 0.25, ["sex", "grade", "site"]),
        ("adjust", 0.4, ["x", "twice", "skew", "near", "grade", "gaps", "sex"]),
        ("subgroup", 0.45, ["x", "near", "grade", "gaps", "sex", "rare"]),
    ):
        if rng.random() < chance:
            reading[name] = rng.choice(columns, rng.integers(1, 3), replace=False).tolist()
    if rng.random() < 0.4:
        reading["cluster"] = "site" if frame.site.nunique() >= 10 and rng.random() < 0.7 else "id"
    return frame, reading, _choices(rng, frame)


def analysed(frame, reading, choices):
    """None if the trial or the choices are refused."""
    try:
        return nph2ph.analyze(nph2ph.read_trial(frame, **reading), **choices)
    except nph2ph.Nph2phError:
        return None


def _patients(rng):
    n = int(np.exp(rng.uniform(np.log(8), np.log(151))))
    sites = int(rng.integers(10, 31))
    site, x = rng.integers(0, sites, n), rng.standard_normal(n).round(2)
    arm = rng.random(n) < rng.choice([0.5, 0.5, 0.5, 0.15, 0.85])
    if rng.random() < 0.2:  # whole sites are treated
        arm = site < rng.choice([1, 2, 5, sites // 2])
    arm[:2] = False, True
    early, late = rng.choice([1, 1, 0.5, 0.2, 3, 0.01], 2)
    time = rng.exponential(8, n) * np.exp(-rng.choice([0, 0.5, 3]) * x)
    turn = 4 * early
    time = np.where(arm, np.where(time < turn, time / early, 4 + (time - turn) / late), time)
    end = rng.uniform(0, rng.choice([8, 30, 60]), n)
    status, time = (time <= end).astype(int), np.minimum(time, end)
    grid = rng.choice([0.001, 0.001, 0.001, 1, 3])
    time = (rng.choice([np.ceil, np.ceil, np.round])(time / grid) * grid).round(3)
    near = np.where(rng.random(n) < 0.05, 1 - status, status)  # all but the outcome
    if rng.random() < 0.3:
        status[(status == 1) & (rng.random(n) < rng.choice([0.05, 0.4]))] = 2
    grade = rng.choice(list("ABCD"), n, p=[0.5, 0.3, 0.15, 0.05])
    return pd.DataFrame(
        {
            "id": np.arange(1, n + 1),
            "stop": time,
            "status": status,
            "arm": np.where(arm, TREATED, CONTROL),
            "site": site + 1,
            "x": x,
            "twice": 2 * x + 1,
            "skew": np.exp(3 * x).round(3),
            "near": near,
            "sex": rng.choice(["f", "m"], n),
            "grade": grade,
            "gaps": np.where(rng.random(n) < 0.3, None, rng.choice(list("KLM"), n)),
            "rare": np.where(np.arange(n) % 17 == 3, "yes", "no"),
        }
    )


def _histories(rng, frame):
    """Start-stop rows, perhaps with late entry, gaps, recurrences and switches of arm."""
    late, gaps, recurs, switches = rng.random(4) < (0.3, 0.15, 0.35, 0.25)
    rows = []
    for row in frame.to_dict("records"):
        end = max(row["stop"], 0.01)
        edges = np.unique([0, *rng.uniform(0, end, rng.integers(0, 4)).round(2), end])
        edges = edges[edges <= end]
        if late and len(edges) > 2 and rng.random() < 0.5:
            edges = edges[1:]
        for start, stop in pairwise(edges):
            status = row["status"] if stop == end else int(recurs and rng.random() < 0.5)
            if stop == end or not gaps or rng.random() < 0.7:
                rows.append(row | {"start": start, "stop": stop, "status": status})
            if switches and rng.random() < 0.3:
                row["arm"] = TREATED if row["arm"] == CONTROL else CONTROL
    return pd.DataFrame(rows)


def _choices(rng, frame):
    def time():
        return max(round(float(frame.stop.quantile(rng.uniform(0.1, 0.7))), 1), 0.1)

    offers = {
        "changepoint": (0.25, time()),
        "landmark": (0.25, time()),
        "horizon": (0.1, time()),
        "milestones": (0.2, sorted({time(), time()})),
        "visits": (0.25, float(rng.choice([0.5, 1, 3]))),
        "model": (0.25, str(rng.choice(MODELS))),
        "criterion": (0.15, "likelihood"),
        "legendre_order": (0.15, int(rng.integers(1, 9))),
        "bootstrap": (0.3, 20),
    }
    return {name: value for name, (chance, value) in offers.items() if rng.random() < chance}
