import numpy as np
from statsmodels.duration.hazard_regression import PHReg


def breslow(time, event, treated):
    arm = np.asarray(treated, dtype=float)[:, None]
    return PHReg(np.asarray(time), arm, np.asarray(event), ties="breslow").fit().params[0]
