"""The answer must hold for any trial."""

import re
from dataclasses import replace
from functools import cache
from math import exp, log

import pytest
from pytest import approx

import nph2ph
from nph2ph.cli import main
from nph2ph.figures.catalogue import omitted
from nph2ph.report.words import answer, commands, methods
from nph2ph.report.words.phrases import short_limits, short_p
from nph2ph.report.writers import spreadsheets
from nph2ph.web.workers.timeline import timeline
from tests.support import ARM, EVENT, TIME, shared, simulated, table_of, trial_of

RATIO = r"(\d+\.?\d*) \((\d+\.?\d*) to (\d+\.?\d*)\)"


def words(trial, **options):
    sentences = answer.sentences(nph2ph.analyze(trial, **options))
    assert 2 <= len(sentences) <= 3
    return " ".join(sentences)


@cache
def analysed(name, **options):
    return nph2ph.analyze(nph2ph.read_trial(shared(f"{name}.csv")), **options)


def said(name, **options):
    return answer.sentences(analysed(name, **options))


@pytest.mark.parametrize(
    ("ratio", "phrase"),
    [(0.5, "is lower on treated"), (2, "is higher on treated"), (1, "no clear overall difference")],
)
def test_one_hazard_ratio_is_a_result_but_no_proof(ratio, phrase):
    first, second = answer.sentences(nph2ph.analyze(simulated(400, (ratio, ratio), seed=2)))
    assert phrase in first
    assert "no evidence that the effect changes" in second and "doesn't prove" in second


def test_the_papers_trial():
    lead, first, second, third = said("trials/long2017", bootstrap=200)
    assert lead.startswith("The difference comes early: the event rate is lower on dabrafenib")
    assert lead.endswith("until about time 8.5, and there is no clear difference after that.")
    assert first.endswith("than on placebo: hazard ratio 0.47 (95% CI 0.38 to 0.57).")
    assert second.startswith("The effect changes") and "this held" in second
    assert [found[0] for found in re.findall(RATIO, third)] == ["8.5", "0.13", "1.04", "8.30"]


def test_crossing_curves_are_not_called_alike():
    found = "though MaxCombo finds a lower event rate on nivolumab late in follow-up"
    assert found in said("trials/checkmate057_1c")[0]


def test_heavy_ties_get_efrons_estimate():
    analysis = analysed("answers/visit_ties")
    result = analysis.to_dict()
    assert "hazard ratio 0.51 (95% CI 0.43 to 0.60; Efron's" in result["answer"]["sentences"][0]
    assert result["answer"]["overall"]["beta"] == approx(-0.6770327)  # R's coxph
    assert result["answer"]["overall"]["ties"] == "efron"
    assert exp(result["models"]["ph"]["beta"]) == approx(0.59, abs=0.005)
    assert spreadsheets.models_table(analysis).quoted_hazard_ratio[0] == approx(exp(-0.6770327))
    assert "Efron's for the overall" in methods.methods_paragraph(analysis)


def test_the_periods_are_efrons_too():
    analysis = analysed("answers/visit_ties", changepoint=7)
    early = analysis.to_dict()["models"]["changepoint"]["pieces"][0]
    assert abs(early["efron"]["beta"] - early["beta"]) > 0.1
    assert f"is {exp(early['efron']['beta']):.2f} (" in answer.sentences(analysis)[1]


def test_the_simulated_p_decides_where_the_bands_disagree():
    result = analysed("answers/revel_by_visit").to_dict()
    assert (result["recommended"], result["answer"]["change"]) == ("ph", "clear")
    assert result["answer"]["model"] == "changepoint"
    assert "p = 0.0085), though the bridge stays within" in result["answer"]["sentences"][1]


@pytest.mark.parametrize(
    ("name", "cause", "caution"),
    [
        ("late_scans", "timing of scans", "--visits"),
        ("rebuilt_from_clicks", "digitizing", "rebuilt"),
    ],
)
def test_heaps_are_named_and_get_no_periods(name, cause, caution):
    result = analysed(f"answers/{name}").to_dict()
    _, second = result["answer"]["sentences"]
    assert f"can't be told from the {cause}" in second
    assert any(caution in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("name", "options", "marked", "left_out"),
    [
        ("trials/long2017", {}, True, ()),
        ("trials/delta_2a", {}, False, ()),  # the answer gives a smooth curve
        ("answers/late_scans", {}, False, ("survival_model", "landmark")),
        ("answers/visit_ties", {"model": "ph"}, False, ("survival_model", "landmark")),
        ("answers/visit_ties", {"model": "changepoint"}, True, ()),
        ("answers/visit_ties", {"changepoint": 7}, True, ()),
    ],
)
def test_the_figures_follow_the_answer(name, options, marked, left_out):
    analysis = analysed(name, **options)
    assert timeline(analysis)["changepoint"]["reported"] == marked
    assert omitted(analysis) == left_out


def test_the_printed_intervals_are_those_of_the_printed_periods():
    result = analysed("answers/marquee_2b", bootstrap=400).to_dict()
    limits = result["bootstrap"]["models"]["changepoint"]
    printed = re.findall(RATIO, result["answer"]["sentences"][-1])[1:]
    for (_, *texts), pair in zip(printed, limits["periods"] + limits["ratios"], strict=True):
        assert list(map(float, texts)) == approx(list(map(exp, pair)), abs=0.005)
    assert float(printed[0][2]) < 1
    sheet = spreadsheets.models_table(analysed("answers/marquee_2b", bootstrap=400))
    assert sheet[sheet.in_answer].bootstrap_high.tolist() == approx(
        [exp(high) for _, high in limits["periods"]]
    )


def test_twelve_late_events_show_no_harm():
    assert not re.search(RATIO + "|higher|lower", said("answers/sakk_2a")[2])
    *_, second, third = said("answers/sakk_2a", bootstrap=400)
    assert "the change can't be placed" in third
    assert "may change" in second and "the Schoenfeld test doesn't show it" in second
    assert float(re.search(RATIO + " after", third)[2]) < 1


def test_the_terminal_resamples_unless_told_not_to(capsys):
    for flags, intervals in (([], 4), (["--bootstrap", "0"], 0)):
        main(["analyze", str(shared("trials/getug16_2.csv")), *flags])
        paragraph = next(p for p in capsys.readouterr().out.split("\n\n") if "bridge test" in p)
        assert len(re.findall(RATIO, " ".join(paragraph.split()))) == intervals


def test_a_chosen_changepoint_has_its_intervals_at_once():
    text = words(simulated(400, (0.7, 0.7), seed=2), changepoint=6)
    assert "chosen at time 6" in text and "chosen beforehand" in text
    assert len(re.findall(RATIO, text)) == 3


def test_a_refused_changepoint_is_named():
    third = said("trials/long2017", changepoint=100)[2]
    assert "chosen at time 100 can't be fitted" in third and "smooth" not in third


def test_a_curve_fitted_upside_down_is_never_recommended():
    analysis = analysed("answers/wjog5108l_2a")
    curve, ph = analysis.models["legendre"], analysis.models["ph"]
    assert curve.fit == "adequate" and (curve.beta0 < 0 or curve.r2 < ph.r2)
    assert "legendre" not in (analysis.first_adequate(), analysis.answer_model)
    assert answer.sentences(analysis)[2].startswith("If so, two changes fit")
    assert table_of(analysis, "models").rows[3][1] == "unusable"
    assert any(
        "doesn't describe" in w
        for w in analysed("answers/wjog5108l_2a", model="legendre").to_dict()["warnings"]
    )


def test_a_concordance_that_is_mostly_extrapolated_is_flagged():
    analysis = analysed("trials/gecestro_apbi_4")
    model = analysis.to_dict()["models"]["changepoint"]
    both_alive = [curve.survival[-1] for curve in analysis.standard.curves]
    assert model["concordance_extrapolated"] == approx(both_alive[0] * both_alive[1], abs=0.02)
    assert abs(model["concordance"] - 0.5) > 0.35 > 0.15 > abs(model["concordance_within"] - 0.5)
    table = table_of(analysis, "models")
    assert table.rows[1][table.header.index("κ")].endswith("*")
    assert "Mostly extrapolation" in table.note
    assert (
        "extrapolation"
        not in table_of(analysed("answers/marquee_2b", bootstrap=400), "models").note
    )


def test_recurrent_events_keep_their_counts():
    result = analysed("answers/cgd").to_dict()
    assert [arm["events"] for arm in result["arms"].values()] == [56, 20]
    assert any("first event (44 of 76" in warning for warning in result["warnings"])


def test_paired_rows_are_no_duplicates():
    (warning,) = analysed("answers/retinopathy").to_dict()["warnings"]
    assert "ignore the pairing" in warning and "duplicate" not in warning


def test_few_events_are_no_proof_of_proportional_hazards():
    assert "3 events are too few to tell" in words(trial_of(TIME, EVENT, ARM))


def test_no_finite_estimate():
    trial = simulated()
    assert "not estimable" in words(replace(trial, event=trial.event & ~trial.arm))


def test_a_period_with_events_in_one_arm_shows_no_number():
    assert "not estimable after (all 8 events on apbi)" in said("trials/gecestro_apbi_4")[2]


def test_no_model_fits():
    assert said("trials/revel_3")[2].startswith("No model fits well")


def test_rounding_never_crosses_a_line():
    assert short_limits((log(0.7), log(0.9996))) == "0.70 to 0.9996"
    assert short_limits((log(0.7), log(1.002))) == "0.70 to 1.00"
    assert list(map(short_p, (0.0499, 0.0996, 0.0504))) == ["p = 0.0499", "p = 0.0996", "p = 0.050"]


def test_the_users_names_and_choice_of_incidence():
    names = {"endpoint": "relapse", "control_name": "Usual care", "treated_name": "Drug X"}
    trial = trial_of(TIME, EVENT, ARM)
    analysis = nph2ph.analyze(trial, milestones=[2], incidence=True, **names)
    assert re.match("For relapse, .* Drug X and Usual care", answer.sentences(analysis)[0])
    assert "Drug X against Usual care on relapse" in methods.methods_paragraph(analysis)
    assert "--endpoint relapse" in commands.command(analysis)
    table = table_of(analysis, "milestones")
    assert table.title == "Cumulative incidence at milestones (relapse)"
    # One of three treated has had the event: 1/3 ± 1.96·(2/3)·sqrt(1/6).
    assert table.rows[0][1:] == (
        "3 and 1",
        "0.0%",
        "33.3% (5.5 to 94.6)",
        "33.3",
        "−20.0 to 86.7",
        "–",
    )
