"""The figures of several comparisons show the pool's numbers, whatever the members are like."""

import math
import re
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest
from lifelines import KaplanMeierFitter

from nph2ph.figures import render, screen
from nph2ph.figures.chart import ARM_COLOURS, FIT
from nph2ph.figures.comparisons import catalogue
from nph2ph.figures.comparisons.catalogue import PANELS, POOLED, build_chart
from nph2ph_core.errors import Nph2phError
from nph2ph_core.simulation import Design, simulate
from nph2ph_core.style import Style
from tests.pooling_support import FIVE, THREE, real_trial, seventeen, together

HOSTILE = ("$5 & $x^{ <script>", "A long name " * 30 + "one", "A long name " * 30 + "two")


@cache
def five():
    return together(FIVE, pool=True)


def simulated(seed, patients=60, ratios=(1.2, 0.6)):
    design = Design((patients, patients), (0, 4), (0.08, 0.08), ratios, (10, 24))
    return replace(simulate(design, np.random.default_rng(seed)), unit="months")


def awkward_trials():
    base, short, rival, late = (simulated(seed) for seed in range(1, 5))
    competing = rival.event & (np.arange(120) % 3 == 0)
    return {
        "plain": simulated(5),
        "other": simulated(6),
        "one arm's events": replace(base, event=base.event & ~base.arm),
        "short": replace(
            short, time=np.minimum(short.time, 3), event=short.event & (short.time < 3)
        ),
        "competing": replace(rival, event=rival.event & ~competing, competing=competing),
        "late entry": replace(late, start=late.time * (np.arange(120) % 4) / 5),
        "clustered": replace(simulated(7), cluster=np.arange(120) // 3),
    }


def row(sheet, label):
    """The texts level with a label, from left to right."""
    y = next(note.y for note in sheet.notes if note.text == label)
    return [n.text for n in sorted(sheet.notes, key=lambda n: n.x) if n.y == y][1:]


def texts(chart, width=1100):
    svg = ElementTree.fromstring(screen.picture(chart, width, 440)["svg"])
    return [element.text or "" for element in svg.iter("text")]


def printed(effect):
    return "{:.2f} ({:.2f}–{:.2f})".format(*np.exp([effect.beta, effect.low, effect.high]))


def test_the_seventeen_trials_show_the_known_change():
    sheet = build_chart(together(seventeen(), pool=True), "pooled_forest")
    assert [text[:4] for text in row(sheet, "Pooled")[2:]] == ["1.31", "0.70"]
    assert row(sheet, "Model") == ["Random effects, 17 trials"] * 3


def test_the_forest_prints_the_pools_numbers():
    pool, sheet = five().pooled, build_chart(five(), "pooled_forest")
    estimates = (pool.overall, pool.change.early, pool.change.late)
    events, patients = (sum(f(real_trial(n).event) for n in FIVE) for f in (np.sum, len))
    assert row(sheet, "Pooled") == [f"{events}/{patients}", *(printed(e.effect) for e in estimates)]
    for name in FIVE:
        pairs = [(printed(e.terms[name].effect), f"{e.weights[name]:.1%}") for e in estimates]
        assert row(sheet, name)[1:] == [text for pair in pairs for text in pair]
    predicted = ["{:.2f}–{:.2f}".format(*np.exp(e.prediction)) for e in estimates]
    assert row(sheet, "Prediction interval") == predicted


def test_squares_and_the_diamond_stand_where_the_printed_axis_says():
    c = together(THREE, pool=True)
    pooled, sheet = c.pooled.rmst, build_chart(c, "pooled_rmst")
    ticks = {n.text: n.x for n in sheet.notes if n.text in ("0", "2")}

    def value(x):
        return 2 * (x - ticks["0"]) / (ticks["2"] - ticks["0"])

    squares = [b for b in sheet.bands if len(b.x) == 2 and b.high[0] > b.low[0]]
    (diamond,) = (band for band in sheet.bands if len(band.x) == 3)
    assert [value(s.x.mean()) for s in squares] == pytest.approx(
        [term.value for term in pooled.terms.values()]
    )
    areas = np.array([np.ptp(square.x) ** 2 for square in squares])
    assert areas / areas.sum() == pytest.approx(list(pooled.weights.values()))
    effect = pooled.effect
    assert value(diamond.x) == pytest.approx([effect.low, effect.beta, effect.high])
    assert {"← control", "treated →", "Common effect, 3 trials"} <= set(texts(sheet))
    assert "Prediction interval" not in texts(sheet)


def test_side_by_side_nothing_is_pooled():
    c = together(THREE, split=(6,))
    sheet = build_chart(c, "all_forest")
    for name, own in c.analyses.items():
        effects = [own.overall, *(period.quoted for period in own.split)]
        assert row(sheet, name)[1:] == list(map(printed, effects))
    assert all(len(band.x) == 2 for band in sheet.bands)
    assert all("aren't pooled" in build_chart(c, name) for name in POOLED)
    with pytest.raises(Nph2phError, match="all_curves"):
        build_chart(c, "forest")


def test_the_ratio_over_time_is_the_pools():
    pool, chart = five().pooled, build_chart(five(), "pooled_hazard_ratio")
    lines = [line for line in chart.lines if line.colour == FIT]
    for period, line, band in zip(pool.over_time, lines, chart.bands, strict=True):
        effect, drawn = period.pooled.effect, np.log([line.y[0], band.low[0], band.high[0]])
        assert drawn == pytest.approx([effect.beta, effect.low, effect.high])
        assert line.x[0] == period.start
    assert [note.text for note in chart.notes[1:]] == ["5"] * len(lines)
    (step,), change = (line for line in chart.lines if line.label == "Early and late"), pool.change
    assert step.x[1] == change.time
    assert np.log(step.y[1:3]) == pytest.approx([change.early.effect.beta, change.late.effect.beta])


def test_the_time_axis_stays_while_the_changepoint_moves():
    places = set()
    for time in (None, 1, 9):
        c = replace(five(), options=replace(five().options, changepoint=time))
        picture = screen.picture(build_chart(c, "pooled_hazard_ratio"), 1100, 440)
        places.add((picture["clock"], picture["limits"], *picture["box"].values()))
    assert len(places) == 1
    assert places.pop()[0] == "time"


def test_without_a_change_there_is_no_early_or_late():
    c = together({f"T{i}": simulated(i, ratios=(0.7, 0.7)) for i in range(3)}, pool=True)
    assert not c.pooled.change.claimed
    assert len(row(build_chart(c, "pooled_forest"), "Model")) == 1
    assert "Early and late" not in texts(build_chart(c, "pooled_hazard_ratio"))


@pytest.mark.parametrize("incidence", [False, True])
def test_each_cell_has_its_own_trials_curves(incidence):
    c = replace(together(THREE), style=Style(incidence=incidence, time_end=12))
    for cell in build_chart(c, "all_curves").cells:
        trial = real_trial(cell.title)
        for arm, line in enumerate(cell.chart.lines):
            rows = trial.arm == arm
            free = KaplanMeierFitter().fit(trial.time[rows], trial.event[rows]).predict(12)
            assert (line.x[-1], line.colour) == (12, ARM_COLOURS[arm])
            assert line.y[-1] == pytest.approx(1 - free if incidence else free)


def test_no_trial_has_its_models_fitted_or_its_own_test_run():
    c = together(FIVE, pool=True)
    for name in PANELS:
        build_chart(c, name)
    assert not any({"change", "models"} & set(vars(own)) for own in c.analyses.values())


@pytest.mark.parametrize("split", [None, (6,), (0.001, 6, 12, 500)])
@pytest.mark.parametrize("style", [Style(), Style(time_end=2, time_step=1e-4, greyscale=True)])
def test_awkward_members_are_drawn_within_the_picture(split, style):
    c = replace(together(awkward_trials(), pool=True, split=split, changepoint=5), style=style)
    for name in PANELS:
        chart = build_chart(c, name)
        for width in (360, 1100):
            svg = screen.picture(chart, width, 440)["svg"]
            assert not re.search(r"\b(nan|inf)\b", svg + chart.alt)
            across, down = map(float, ElementTree.fromstring(svg).get("viewBox").split()[2:])
            for x, y in re.findall(r'<text x="(.*?)" y="(.*?)"', svg):
                assert 0 <= float(x) <= across
                assert 0 <= float(y) <= down
        assert catalogue.height(c, name) == math.ceil(1100 * down / across)
        if style.greyscale:
            assert all(colour == colour[:2] * 3 for colour in re.findall(r'"#(\w{6})"', svg))


def test_peto_and_left_out_trials_are_marked():
    trials = awkward_trials()
    c = together(trials, pool=True, changepoint=5)
    sheet, means = build_chart(c, "pooled_forest"), build_chart(c, "pooled_rmst")
    assert row(sheet, "one arm's events")[1].endswith("†")
    assert row(sheet, "short")[-1] == row(means, "competing")[-1] == "Left out"
    assert {"competing‡", "clustered§"} <= set(texts(sheet))
    assert row(means, "Pooled")[:2] == [str(60 * (len(trials) - 1))] * 2
    assert row(build_chart(c, "all_forest"), "one arm's events")[-1] == "Not estimable"
    assert build_chart(c, "all_curves").y.title == "Cumulative incidence (%)"


def test_one_comparison_without_an_estimate_is_drawn_or_explained():
    c = together({"alone": awkward_trials()["one arm's events"]}, pool=True)
    assert all("alone" in texts(build_chart(c, name)) for name in catalogue.SIDE_BY_SIDE)
    assert all("Add another trial" in build_chart(c, name) for name in POOLED)


def test_names_stay_text_and_stay_apart():
    c = together({name: simulated(i) for i, name in enumerate(HOSTILE)}, pool=True)
    for name in set(PANELS) - {"pooled_hazard_ratio"}:
        said = " ".join(texts(build_chart(c, name)))
        assert all(part in said for part in ("$x^{", "<script>", "one", "two"))
    for name in ("all_curves", "pooled_forest"):
        svg = render.draw(catalogue.figures_named(c, name), c.style, ["svg"]).files["svg"]
        assert "$5 & $x^{" in "".join(ElementTree.fromstring(svg).itertext())


def test_fifty_large_comparisons_are_light_to_send():
    c = together({f"Trial {i}": simulated(i, 1000) for i in range(50)})
    for name in ("all_curves", "all_processes"):
        assert len(screen.picture(build_chart(c, name), 1100, 440)["svg"]) < 250_000
