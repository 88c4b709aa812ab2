import numpy as np
from statsmodels.duration.hazard_regression import PHReg

from nph2ph_core.simulation import Design, simulate


def breslow(time, event, treated):
    arm = np.asarray(treated, dtype=float)[:, None]
    return PHReg(np.asarray(time), arm, np.asarray(event), ties="breslow").fit().params[0]


def drawn_trial(seed=1, patients=200, hazard_ratio=0.6):
    design = Design((patients, patients), (0,), (0.045,), (hazard_ratio,), (10, 44))
    return simulate(design, np.random.default_rng(seed))


def beta_of(trial):
    return breslow(trial.time, trial.event, trial.arm)
