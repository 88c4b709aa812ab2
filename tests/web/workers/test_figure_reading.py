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
