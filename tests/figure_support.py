import numpy as np
import pandas as pd
from statsmodels.duration.hazard_regression import PHReg

from benchmarks import drawings
from nph2ph.intake.provenance import CAUTION
from nph2ph_core.simulation import Design, simulate


def breslow(time, event, treated):
    arm = np.asarray(treated, dtype=float)[:, None]
    return PHReg(np.asarray(time), arm, np.asarray(event), ties="breslow").fit().params[0]


def drawn_trial(seed=1, patients=200, hazard_ratio=0.6):
    design = Design((patients, patients), (0,), (0.045,), (hazard_ratio,), (10, 44))
    return simulate(design, np.random.default_rng(seed))


def beta_of(trial):
    return breslow(trial.time, trial.event, trial.arm)


def points_of(trial):
    """lifelines' Kaplan-Meier curves: the corners of every step, and the tail's end."""
    frames = []
    for arm, fit in zip(drawings.ARMS, drawings.fitted(trial), strict=True):
        time, level = fit.timeline, fit.survival_function_.to_numpy()[:, 0]
        corners = {"time": np.repeat(time, 2)[1:], "survival": np.repeat(level, 2)[:-1]}
        frames.append(pd.DataFrame(corners | {"arm": arm}))
    return pd.concat(frames, ignore_index=True)


def table_of(trial):
    return drawings.at_risk_text(trial, np.arange(0, 43, 6))


def doubts(trial):
    return [warning for warning in trial.source.warnings if warning != CAUTION]


def saved(folder, content, name="figure"):
    (path := folder / name).write_bytes(content)
    return path
