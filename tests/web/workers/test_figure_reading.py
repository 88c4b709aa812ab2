import numpy as np
import pytest

from benchmarks import drawings
from nph2ph.web.workers.figure_reading import read_figure
from tests.figure_support import beta_of, drawn_trial, points_of, table_of

TRUTH = drawn_trial()


def test_the_box_for_cumulative_hazard_converts_the_curves():
    points = points_of(TRUTH).query("survival > 0").assign(survival=lambda p: -np.log(p.survival))
    files = [("points.csv", points.to_csv(index=False).encode())]
    outcome = read_figure(files, None, {"table": table_of(TRUTH), "hazard": True}, None)
    assert beta_of(outcome.reading.trial) == pytest.approx(beta_of(TRUTH), abs=0.02)


def test_a_file_of_numbers_at_risk_stays_behind_with_its_figure():
    files = [("figure.pdf", drawings.draw(TRUTH, drawings.STYLES["plain"], "pdf").content)]
    table = ("at_risk.txt", table_of(drawn_trial(2, 333)).encode())
    assert "333" in read_figure(files, table, {}, None).view["table"]
    assert read_figure(files, table, {"detached": True}, None).reading.trial.patients == 400


POINTS = [("points.csv", points_of(TRUTH).to_csv(index=False).encode())]


@pytest.mark.parametrize(
    ("marks", "control"),
    [
        ({"controls": [["drug", "Placebo"]]}, "Drug"),
        ({"controls": [["Drug", "Another"]]}, "Placebo"),
        ({"controls": [["Drug", "Placebo"]], "control": "Placebo"}, "Placebo"),
    ],
)
def test_a_control_carries_to_the_same_two_arms_alone(marks, control):
    outcome = read_figure(POINTS, None, {"table": table_of(TRUTH)} | marks, None)
    assert outcome.reading.trial.control == control


def test_a_ratio_is_pasted_with_its_interval():
    marks = {"table": table_of(TRUTH), "ratio": "HR 0·62 (95% CI 0·48–0·80); p<0·001"}
    ratio = read_figure(POINTS, None, marks, None).reading.trial.source.published
    assert (ratio.value, ratio.low, ratio.high, ratio.level) == (0.62, 0.48, 0.8, 95)


def test_a_typed_number_in_doubt_is_marked_and_keeps_a_figure_from_joining_unseen():
    marks = {"table": table_of(TRUTH).replace("Drug 200", "Drug 2000"), "ratio": "0.6"}
    view = read_figure(POINTS, None, marks, None).view
    (cell,) = view["doubtful"]
    assert (cell["name"], cell["at"]) == ("“Drug” at 0", [0, pytest.approx(1)])
    assert cell["reasons"] and not view.get("is_checked")


def test_a_place_that_misses_is_named_by_its_mark_and_not_by_coordinates():
    drawn = drawings.draw(TRUTH, drawings.STYLES["plain"])
    ticks = {
        f"{axis}{n}": {"at": [at, at], "value": f"{value:g}"}
        for axis in "xy"
        for n, (at, value) in enumerate(drawn.hints[f"{axis}_axis"].items(), start=1)
    }
    curve = {"Placebo": drawn.hints["curve"]["Placebo"].tolist(), "Drug": [600, 610]}
    marks = {"ticks": ticks, "table": drawn.hints["at_risk"], "curve": curve}
    view = read_figure([("figure.png", drawn.content)], None, marks, None).view
    assert view["missed"] == "Drug" and "red mark" in view["problem"]
    assert "600" not in view["problem"]
