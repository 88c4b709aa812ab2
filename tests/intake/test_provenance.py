import hashlib
import io
import random

import numpy as np
import pandas as pd
import pytest

import nph2ph
from benchmarks import drawings
from nph2ph.intake.choices import Choices
from nph2ph.intake.provenance import CARRIED_UNITS, CAUTION, marked
from nph2ph.saved.settled import settle, with_origin
from tests.figure_support import drawn_trial, points_of, saved, table_of

TRUTH = drawn_trial(patients=60)
PLAIN = b"time,event,arm\n1.5,1,Red\n2.25,1,Red\n30.0,0,Red\n1.25,1,Blue\n4.0,1,Blue\n6.0,0,Blue\n"


def rebuilt(path, names=("Placebo", "Drug"), **choices):
    points, table = points_of(TRUTH), table_of(TRUTH)
    for old, new in zip(("Placebo", "Drug"), names, strict=True):
        points, table = points.replace(old, new), table.replace(old, new)
    return nph2ph.reconstruct(points, at_risk=table, out=path, **choices)


def said(trial):
    warned = any("only a guess" in warning for warning in trial.source.warnings)
    return trial.control, trial.treated, trial.unit, warned, CAUTION in trial.source.warnings


@pytest.mark.parametrize(
    ("names", "control"),
    [
        (("Placebo", "Drug"), None),
        (("Placebo", "Drug"), "Drug"),
        (("Red", "Blue"), None),
        (("Red", "Blue"), "Red"),
        (("Röd, hög", "=Blå"), "=Blå"),
    ],
)
def test_the_patients_come_back_as_the_same_trial_in_any_order_or_part(tmp_path, names, control):
    trial = rebuilt(path := tmp_path / "p.csv", names, control=control)
    assert said(trial)[2:] == ("months", names[0] == "Red" and not control, True)
    again = nph2ph.read_trial(path)
    assert said(again) == said(trial)
    assert np.array_equal(again.time, trial.time) and np.array_equal(again.arm, trial.arm)
    assert trial.source.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    frame = pd.read_csv(path)
    assert list(frame) == ["time", "event", "arm"] and np.array_equal(frame.time, trial.time)

    header, _, *rows = path.read_bytes().splitlines()
    path.write_bytes(b"\r\n".join([header, *random.Random(1).sample(rows, 40)]))
    assert said(nph2ph.read_trial(path)) == said(trial)


def test_each_unit_comes_back_and_another_says_that_it_doesnt(tmp_path):
    for unit in CARRIED_UNITS:
        trial = nph2ph.read_trial(saved(tmp_path, PLAIN), control="Red", unit=unit)
        assert nph2ph.read_trial(saved(tmp_path, marked(PLAIN, trial))).unit == unit
    trial = rebuilt(path := tmp_path / "p.csv", unit="visits")
    assert any("can't record the unit" in note for note in trial.source.notes)
    assert nph2ph.read_trial(path).unit is None


def test_the_spelling_is_stored_and_so_never_changes(tmp_path):
    rows = b"1.5000e-00,1,Red\n30.000,0,Red\n1.250000000,1,Blue\n6.0000000,0,Blue\n"
    trial = nph2ph.read_trial(path := saved(tmp_path, b"time,event,arm\n" + rows))
    assert said(trial) == ("Red", "Blue", "months", True, True)
    assert nph2ph.read_trial(path, control="Blue", unit="years").time[1] == pytest.approx(2.5)


def test_other_files_carry_nothing(tmp_path):
    fixed = b"time,event,arm\n1.00,1,Red\n2.00,0,Red\n3.0000,1,Blue\n4.0000,0,Blue\n"
    assert said(nph2ph.read_trial(saved(tmp_path, fixed)))[2:] == (None, True, False)
    earlier = nph2ph.read_trial(saved(tmp_path, PLAIN.replace(b"1.5,", b"1.5e-00,")))
    assert said(earlier)[2:] == (None, True, True)
    assert not any("no longer known" in warning for warning in earlier.source.warnings)


def test_pooled_files_that_disagree_say_so(tmp_path):
    rebuilt(one := tmp_path / "one.csv")
    rebuilt(other := tmp_path / "other.csv", control="Drug", unit="weeks")
    pooled = one.read_bytes() + b"".join(io.BytesIO(other.read_bytes()).readlines()[1:])
    trial = nph2ph.read_trial(saved(tmp_path, pooled))
    assert trial.unit is None and any("no longer known" in w for w in trial.source.warnings)


def test_a_figure_is_named_alike_however_it_is_chosen_and_unlike_any_other(tmp_path):
    path = saved(tmp_path, drawings.long_article([TRUTH] * 2, ["Survival"] * 2, 2), "a.pdf")
    first, second = (nph2ph.reconstruct(path, figure=n) for n in (1, 2))
    marked_up = nph2ph.reconstruct(path, page=2, figure=2, control="Drug", unit="weeks")
    assert first.source.figure != second.source.figure == marked_up.source.figure
    assert "Survival" in first.source.figure and first.source.figure.endswith("page 2 of “a.pdf”")
    assert first.source.figure in first.source.notes[0]
    assert with_origin(second, settle(first, Choices())).source.figure == first.source.figure
