"""Every keyword of the four functions is read by its declaration."""

import inspect

import numpy as np
import pandas as pd
import pytest

import nph2ph
from nph2ph.api.analysis import Outputs
from nph2ph.api.planning import PlanOutputs
from nph2ph.api.reconstruction import Files
from nph2ph.intake.choices import Choices
from nph2ph.intake.pictures.guidance import Guidance
from nph2ph_core.declaration import Option
from nph2ph_core.options import Options
from nph2ph_core.planning.inputs import Inputs
from nph2ph_core.style import Style

DATA = pd.DataFrame({"time": np.arange(1, 41), "event": 1, "arm": [0, 1] * 20})
PLAN = {"patients": 400, "accrual": 12, "duration": 30, "control_median": 9, "hazard_ratio": 0.7}
CALLS = {
    nph2ph.read_trial: ([Choices], lambda **k: nph2ph.read_trial(DATA, **k)),
    nph2ph.reconstruct: ([Guidance, Files], lambda **k: nph2ph.reconstruct("absent.pdf", **k)),
    nph2ph.analyze: ([Options, Style, Outputs], lambda **k: nph2ph.analyze(TRIAL, **k)),
    nph2ph.plan: ([Inputs, PlanOutputs], lambda **k: nph2ph.plan(**PLAN | k)),
}
TRIAL = nph2ph.read_trial(DATA)
DECLARED = [
    pytest.param(call, kind, name, option, id=f"{function.__name__}-{name}")
    for function, (kinds, call) in CALLS.items()
    for kind in kinds
    for name, option in kind.options().items()
    if name in inspect.signature(function).parameters
]
CELLS = ("region", "x_axis", "y_axis", "control", "treated")  # `reconstruct` takes lists for these


@pytest.mark.parametrize(("call", "kind", "name", "option"), DECLARED)
def test_each_keyword_takes_any_spelling_and_refuses_nonsense(call, kind, name, option):
    if option.kind is bool:
        for truth, word in ((True, "yes"), (False, "no")):
            for given in (truth, word, str(truth), int(truth), np.bool_(truth), np.array(truth)):
                assert getattr(kind.among({name: given}), name) is truth
        nonsense = ["maybe", [True, False]]
    elif option.kind is str:
        free = option.several or name == "join" or (kind is Guidance and name in CELLS)
        nonsense = [] if free else [["a", "b"]]
    else:
        nonsense = ["many"] + [True] * (name != "efficacy") + [[3, 4]] * (not option.several)
        if type(option) is Option:
            number = option.kind(min(option.low + 3, option.high))
            spellings = [number, str(number), np.float64(number), np.array(number)]
            if option.several:
                spellings += [np.array([number]), pd.Series([number]), iter([str(number)])]
            for given in spellings:
                read = option.read(given)
                assert read == ((number,) if option.several else number)
                assert option.several or type(read) is option.kind
    for given in nonsense:
        with pytest.raises(nph2ph.Nph2phError, match="can't be “"):
            call(**{name: given})


def test_texts_give_the_analysis_that_numbers_give():
    typed = nph2ph.analyze(TRIAL, horizon="12", milestones="6, 9", incidence="no", bootstrap="0")
    plain = nph2ph.analyze(TRIAL, horizon=12, milestones=np.array([6, 9]), bootstrap=False)
    assert typed.to_dict() == plain.to_dict()
    assert (typed.options.horizon, typed.style.incidence, typed.bootstrap) == (12, False, None)
