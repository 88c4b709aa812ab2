import json
import re

import numpy as np
import pandas as pd
import pytest

import nph2ph
from benchmarks.common import SHARED
from nph2ph.report.tables import tables_of
from nph2ph_core.simulation import Design, simulate

# R survival's small test case, with a tie and an event that has no rival at risk.
TIME, EVENT, ARM = [9, 1, 1, 6, 6, 8], [1, 1, 0, 1, 1, 0], [0, 1, 1, 1, 0, 0]
NO_DATA = f"The validation data are absent: set NPH2PH_VALIDATION_DATA (looked in {SHARED})"


def unavailable(reason):
    pytest.skip(reason)  # conftest turns this into a failure in CI


def shared(name):
    if not (SHARED / name).exists():
        unavailable(NO_DATA)
    return SHARED / name


def shared_cases(name, cases_of):
    """Parameters from a JSON file of the validation data, or one that skips."""
    if not (SHARED / name).exists():
        return [pytest.param(None, marks=pytest.mark.skip(NO_DATA))]
    content = json.loads((SHARED / name).read_text("utf-8"))
    return [pytest.param(case, id=label) for label, case in cases_of(content)]


def trial_of(time, event, arm, **more):
    return nph2ph.Trial(np.array(time, dtype=float), np.array(event), np.array(arm), **more)


def simulated(patients=200, ratios=(0.25, 1.2), seed=1, grid=None):
    design = Design((patients // 2,) * 2, (0, 6), (0.08, 0.08), ratios, (15, 30), grid)
    return simulate(design, np.random.default_rng(seed))


def frame_of(trial, arms=("Placebo", "Drug")):
    arm = np.array(arms)[trial.arm.astype(int)]
    return pd.DataFrame({"time": trial.time, "event": trial.event.astype(int), "arm": arm})


def at(value, path):
    """What a path such as "milestones[0].at_risk" names."""
    for key in re.findall(r"[^.\[\]]+", path):
        value = value[int(key) if key.isdigit() else key]
    return value


def assert_matches(actual, expected, tolerance=1e-6, path=""):
    """Every key of `expected`, at any depth."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_matches(actual[key], value, tolerance, f"{path}.{key}")
    elif isinstance(expected, list):
        assert len(actual) == len(expected), path
        for index, value in enumerate(expected):
            assert_matches(actual[index], value, tolerance, f"{path}[{index}]")
    elif isinstance(expected, float):
        assert actual == pytest.approx(expected, abs=tolerance, rel=0), path
    else:
        assert actual == expected, path


def table_of(analysis, name):
    """As it is printed."""
    return next(table for table in tables_of(analysis) if table.name == name).text()
