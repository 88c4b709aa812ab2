"""The check against an article's results. statsmodels and lifelines give the true ones."""

import math
import re
import shlex
from dataclasses import replace

import pytest

import nph2ph
from benchmarks import drawings
from nph2ph.api import reconstruction as api
from nph2ph.cli import main
from nph2ph.intake.meaning.arms import guess_control
from nph2ph.intake.pictures.checking import InverseError, nearer_the_inverse
from nph2ph.intake.pictures.published import Printed
from nph2ph.report.words.commands import command
from nph2ph_core.trial import PublishedRatio as Ratio
from tests.figure_support import beta_of, doubts, drawn_trial, points_of, saved, table_of

TRUTH = drawn_trial()
RATIO = round(math.exp(beta_of(TRUTH)), 2)
INVERSE = round(1 / RATIO, 2)
EVENTS = int(TRUTH.event[TRUTH.arm].sum())
MEDIAN = drawings.fitted(TRUTH)[1].median_survival_time_


@pytest.fixture
def printing(monkeypatch):
    """Makes any source print these results, so that no test here depends on reading them."""
    rebuild = api.rebuild_or_ask

    def prints(*ratios, events=None, medians=None, subhazard=False, **more):
        printed = Printed(tuple(Ratio(*r) if isinstance(r, tuple) else Ratio(r) for r in ratios))
        printed = replace(printed, events=events or {}, medians=medians or {}, subhazard=subhazard)
        monkeypatch.setattr(
            api, "rebuild_or_ask", lambda *given: replace(rebuild(*given), printed=printed, **more)
        )

    return prints


def rebuilt(control_arm="Placebo", treated_arm="Drug", **keywords):
    points = points_of(TRUTH).replace({"arm": {"Placebo": control_arm, "Drug": treated_arm}})
    table = table_of(TRUTH).replace("Placebo", control_arm).replace("Drug", treated_arm)
    return nph2ph.reconstruct(points, at_risk=table, **keywords)


@pytest.fixture(scope="module")
def drawing():
    return drawings.draw(TRUTH, drawings.STYLES["plain"], "pdf", dpi=72)


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        (1.26, 0.8, True),
        (0.27, 3.79, True),
        (0.5, 0.9, False),
        (1.05, 0.8, False),
        (1.06, 0.8, True),
    ],
)
def test_nearer_the_inverse(ours, theirs, expected):
    # On opposite sides of 1, the nearer of the two must be beyond exp(0.05) = 1.051.
    assert nearer_the_inverse(math.log(ours), math.log(theirs)) is expected


@pytest.mark.parametrize(("factor", "far"), [(1, False), (0.85, False), (0.79, True), (1.26, True)])
def test_a_ratio_that_is_far_off_is_a_warning(factor, far):
    said = doubts(rebuilt(hazard_ratio=RATIO * factor))
    assert ["far off" in warning for warning in said] == ([True] if far else [])


def test_the_question_gives_both_ratios_and_each_answer_gets_through(drawing, tmp_path, capsys):
    words = ["reconstruct", str(saved(tmp_path, drawing.content, "f.pdf"))]
    words += ["--hazard-ratio", str(INVERSE), "--overlay", str(tmp_path / "overlay.png")]
    assert main([*words, "--out", str(tmp_path / "patients.csv")]) == 2
    said = " ".join(capsys.readouterr().err.split())
    assert f"{RATIO:.2f} for “Drug” over “Placebo”" in said and f"is {INVERSE:.2f}" in said
    assert "--curve ARM=X,Y" in said
    assert {path.name for path in tmp_path.iterdir()} == {"f.pdf", "overlay.png"}
    answers = re.findall(r"give (--control \w+|--hazard-ratio [\d.]+\d)", said)
    assert [main(words + shlex.split(answer)) for answer in answers] == [0, 0]


def test_clicks_answer_a_printed_ratio_but_not_a_typed_one(drawing, tmp_path, printing):
    path, curve = saved(tmp_path, drawing.content, "f.pdf"), drawing.hints["curve"]
    printing(INVERSE)
    assert "nearer its inverse" in doubts(nph2ph.reconstruct(path, curve=curve))[-1]
    with pytest.raises(InverseError):
        nph2ph.reconstruct(path, curve=curve, hazard_ratio=INVERSE)


def test_a_printed_ratio_goes_by_the_names_whichever_control_is_chosen(printing):
    printing(RATIO)
    assert doubts(rebuilt(control="Drug")) == []
    printing(INVERSE)
    for control in (None, "Placebo", "Drug"):
        with pytest.raises(InverseError) as asked:
            rebuilt(control=control)
        assert "control" not in asked.value.message.remedies  # it would only ask again
        answer = float(re.search(r"hazard_ratio=([\d.]+\d)", str(asked.value))[1])
        assert doubts(rebuilt(control=control, hazard_ratio=answer)) == []


@pytest.mark.parametrize(("ratio", "control"), [(RATIO, "Axitinib"), (INVERSE, "Sorafenib")])
def test_a_printed_ratio_chooses_the_control_if_the_names_give_no_clue(printing, ratio, control):
    printing(ratio)
    trial = rebuilt("Axitinib", "Sorafenib")
    assert trial.control == control and ("--control", control) in trial.source.flags
    assert ["agrees with the printed hazard ratio" in text for text in doubts(trial)] == [True]
    assert "as you chose" not in " ".join(trial.source.notes)


def test_a_ratio_near_one_chooses_nothing(printing):
    printing(1.02)
    assert "only a guess" in doubts(rebuilt("Axitinib", "Sorafenib"))[0]


def test_a_weak_clue_against_a_printed_ratio_is_a_question(printing):
    printing(INVERSE)
    with pytest.raises(InverseError, match="control='Nivolumab'"):
        rebuilt("Chemotherapy", "Nivolumab")
    assert doubts(rebuilt("Chemotherapy", "Nivolumab", control="Nivolumab")) == []


def test_a_named_control_and_two_ties_turn_the_question_into_a_warning(printing):
    printing(INVERSE, ties=2)
    assert "nearer its inverse" in doubts(rebuilt(control="Placebo"))[0]
    with pytest.raises(InverseError):
        rebuilt()
    printing(INVERSE, ties=1)
    with pytest.raises(InverseError):
        rebuilt(control="Placebo")


def test_a_printed_ratio_is_not_used_among_several_or_with_a_third_arm(printing):
    printing(INVERSE, 2.0)
    assert doubts(rebuilt()) == []
    printing(INVERSE)
    table = f"{table_of(TRUTH)}\nSurgery 90 80 70 60 50 40 30 20"
    assert doubts(nph2ph.reconstruct(points_of(TRUTH), at_risk=table)) == []


@pytest.mark.parametrize(
    ("printed", "word"),
    [
        ({"events": {"Drug": round(EVENTS * 1.2)}, "medians": {"Drug": MEDIAN * 1.15}}, None),
        ({"events": {"Drug": round(EVENTS * 1.3)}}, "rebuilt events"),
        ({"events": {"Drug group": round(EVENTS * 0.8)}}, "rebuilt events"),
        ({"events": {"Drug": EVENTS, "Drug and surgery": 9}}, None),
        ({"medians": {"Drug": MEDIAN * 1.2}}, "rebuilt median"),
        ({"medians": {"Drug": math.inf}}, "not reached"),
    ],
)
def test_printed_events_and_medians(printing, printed, word):
    printing(**printed)
    assert [word in warning for warning in doubts(rebuilt())] == ([True] if word else [])


def test_the_table_shows_printed_results_only_if_there_are_any(drawing, tmp_path, printing, capsys):
    words = ["reconstruct", str(saved(tmp_path, drawing.content, "f.pdf")), "--control", "Drug"]
    assert main(words) == 0
    assert "article:" not in capsys.readouterr().out
    printing((0.5, 0.4, 0.625, 97.5), events={"Drug": 111}, medians={"Placebo": math.inf})
    assert main(words) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert f"{EVENTS} (article: 111)" in said and "(article: not reached)" in said
    assert "The article's is 2.00 (97.5% CI 1.60 to 2.50)" in said


def test_the_articles_ratio_is_kept_as_treated_over_control(printing):
    assert rebuilt().source.published is None
    low, high = RATIO / 2, RATIO * 2
    printing(stated := (RATIO, low, high, 96.4))
    turned = Ratio(1 / RATIO, 1 / high, 1 / low, 96.4)
    assert rebuilt().source.published == Ratio(*stated)
    assert rebuilt(control="Drug").source.published == turned
    assert rebuilt(control="Drug", hazard_ratio=INVERSE).source.published == turned
    assert rebuilt(hazard_ratio=RATIO + 0.05).source.published == Ratio(RATIO + 0.05)
    for names in (("Red", "Blue"), ("Blue", "Red")):
        trial = rebuilt(*names)
        assert (trial.control, trial.source.published) == (names[0], Ratio(*stated))


def test_a_doubtful_ratio_is_not_kept(printing):
    printing(RATIO, RATIO + 0.1)
    assert rebuilt().source.published is None
    printing(RATIO, subhazard=True)
    assert rebuilt().source.published is None
    printing(0.98)  # with these names, nothing gives its direction
    assert rebuilt("Red", "Blue", control="Red").source.published is None
    printing(INVERSE, ties=2)
    assert rebuilt(control="Placebo").source.published is None


def test_the_figures_endpoint_is_a_proposal_that_the_command_repeats(printing):
    printing(endpoint="Overall survival")
    trial = rebuilt()
    assert "--endpoint 'Overall survival'" in command(nph2ph.analyze(trial, bootstrap=0))
    renamed = nph2ph.analyze(trial, bootstrap=0, endpoint="Death")
    assert renamed.trial.endpoint == "Death" and "Overall" not in command(renamed)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["ADT plus docetaxel", "ADT alone"], (1, "by its name")),
        (["Surgery alone", "Chemoradiation"], (0, "only a guess")),
        (["Pembrolizumab alone", "Cetuximab with chemotherapy"], (1, "only a guess")),
        (["Axitinib", "Sorafenib"], None),
    ],
)
def test_alone_names_the_control_only_if_the_other_arm_adds_to_it(names, expected):
    assert guess_control(names) == expected
