"""The article's hazard ratio stays with rebuilt patients that are saved."""

from dataclasses import replace

import pytest

import nph2ph
from nph2ph.intake.choices import Choices
from nph2ph.saved.archive import MAIN, unpack
from nph2ph.web.workers.planning import Fit
from nph2ph.web.workers.saving import saved_file, settled_reading
from nph2ph_core.options import Options
from nph2ph_core.style import Style
from nph2ph_core.trial import PublishedRatio
from tests.figure_support import drawn_trial, points_of, table_of


@pytest.fixture
def saved(tmp_path):
    truth, out = drawn_trial(), tmp_path / "patients.csv"
    trial = nph2ph.reconstruct(points_of(truth), at_risk=table_of(truth), out=out)

    def save(ratio):
        stated = replace(trial, source=replace(trial.source, published=ratio))
        fit, path = Fit(stated, Options(), Style()), tmp_path / "a.nph2ph"
        path.write_bytes(
            saved_file({MAIN: ("f.pdf", b"")}, out.read_bytes(), fit, Choices(), 0, {})
        )
        return path

    return save


@pytest.mark.parametrize(
    ("ratio", "turned"),
    [
        (PublishedRatio(0.5, 0.25, 0.8, 97.5), PublishedRatio(2, 1.25, 4, 97.5)),
        (PublishedRatio(0.05, 0.0, 0.5), PublishedRatio(20, 2, None)),
        (PublishedRatio(0.5), PublishedRatio(2)),
        (None, None),
    ],
)
def test_it_reopens_and_turns_with_the_arms(saved, ratio, turned):
    path = saved(ratio)
    assert nph2ph.read_trial(path).source.published == ratio
    assert nph2ph.read_trial(path, control="Drug").source.published == turned
    opened = unpack(path.read_bytes())
    on_page = settled_reading(opened.table, opened.analysis["reading"], None).trial
    assert on_page.source.published == ratio


def test_an_impossible_one_is_refused(saved):
    with pytest.raises(nph2ph.Nph2phError, match="hazard ratio is impossible"):
        nph2ph.read_trial(saved(PublishedRatio(0.0)))
