"""`nph2ph.compare`: whatever the comparisons come as, the numbers are those of `analyze`."""

import inspect
import re
from dataclasses import replace

import pandas as pd
import pytest

import nph2ph
from benchmarks.common import ROOT
from nph2ph.intake.choices import Choices
from nph2ph.saved.archive import MAIN, Choosing, Saved, pack
from nph2ph.saved.notes import Notes
from nph2ph.saved.settled import settle
from nph2ph.saved.several import Listed, SavedComparisons, SoFar, Unfinished, pack_several
from tests.public import surface
from tests.support import assert_matches, frame_of, shared, simulated

MONTH = 30.4375
FRAMES = {name: frame_of(simulated(160 + 20 * i, seed=i)) for i, name in enumerate("abc")}


def trial(name, **reading):
    return nph2ph.read_trial(FRAMES[name], **{"unit": "months"} | reading)


def saved(folder, name, options=(), frame=None, **reading):
    path = folder / f"{name}.csv"
    (FRAMES[name] if frame is None else frame).to_csv(path, index=False)
    settled = settle(nph2ph.read_trial(path, **{"unit": "months"} | reading), Choices())
    choosing = Choosing(reading=settled, options=dict(options), look={}, resamples=20, notes={})
    return Saved({MAIN: (path.name, path.read_bytes())}, None, choosing)


def written(path, content):
    path.write_bytes(content)
    return path


def numbers(result):
    content = result.to_dict()
    return [content["pooled"], [[own["models"], own["rmst"]] for own in content["comparisons"]]]


@pytest.fixture(scope="module")
def fresh():
    return nph2ph.compare({name: trial(name) for name in "abc"}, pool=True, split=6)


def test_each_comparison_has_its_own_unchanged_analysis(fresh):
    assert isinstance(fresh, nph2ph.Comparisons) and list(fresh.analyses) == ["a", "b", "c"]
    for name, own in fresh.analyses.items():
        assert isinstance(own, nph2ph.Analysis) and own.bootstrap is None
        assert own.to_dict() == nph2ph.analyze(trial(name), split=6).to_dict()


def test_it_prints_draws_and_gives_tables(fresh):
    assert "pooled" in repr(fresh).lower() and repr(fresh) in fresh._repr_markdown_()
    assert all(isinstance(table, pd.DataFrame) for table in fresh.tables().values())
    assert nph2ph.figure(fresh, "pooled_forest").layers
    named = nph2ph.compare({"<b>$x$</b>": trial("a"), "b": trial("b")})
    assert "&lt;b&gt;$x$" in (html := named._repr_html_()) and "<b>$x$" not in html


def test_frames_files_saved_analyses_and_analyses_give_the_same(fresh, tmp_path):
    FRAMES["a"].to_excel(tmp_path / "a.xlsx", index=False)
    one = written(tmp_path / "b.nph2ph", pack(saved(tmp_path, "b")))
    keywords = {"pool": True, "split": 6, "unit": "months"}
    mixed = nph2ph.compare([tmp_path / "a.xlsx", one], **keywords)
    assert list(mixed.analyses) == ["a", "b"]
    stacked = pd.concat(frame.assign(study=f"trial {name}") for name, frame in FRAMES.items())
    for given in (FRAMES, {"a": tmp_path / "a.xlsx", "b": one, "c": nph2ph.analyze(trial("c"))}):
        assert_matches(numbers(nph2ph.compare(given, **keywords)), numbers(fresh), 1e-9)
    each = nph2ph.compare(stacked, each="study", **keywords)
    assert list(each.analyses) == ["trial a", "trial b", "trial c"]
    assert numbers(each) == numbers(fresh)
    assert len(set(nph2ph.compare(list(FRAMES.values())).analyses)) == 3


def test_a_figure_is_rebuilt_with_the_control_that_is_named():
    path = shared("figures/inset.pdf")
    alone = nph2ph.reconstruct(path)
    result = nph2ph.compare([path, trial("a")], control=alone.treated, unit="months")
    turned = result.analyses["inset"].to_dict()["models"]["ph"]["beta"]
    assert turned == pytest.approx(-nph2ph.analyze(alone).to_dict()["models"]["ph"]["beta"])


def test_a_saved_set_opens_as_it_was_and_keywords_override(fresh, tmp_path):
    parts = [Listed(name, saved(tmp_path, name)) for name in "abc"]
    so_far = SoFar(choices={}, settings={}, notes=Notes())
    parts += [
        replace(parts[0], name="spare", left_out=True),
        Listed("begun", Unfinished(parts[0].saved.files, so_far)),
    ]
    several = SavedComparisons(tuple(parts), {"pool": True, "split": [6.0]})
    path = written(tmp_path / "comparisons.nph2ph", pack_several(several))
    result = nph2ph.compare(path)
    assert_matches(numbers(result), numbers(fresh), 1e-9)
    assert list(result.failed) == ["begun"] and "“spare”" in repr(result)
    assert nph2ph.compare(path, pool=False).to_dict()["pooled"] is None
    in_days = nph2ph.compare(path, unit="days").to_dict()["comparisons"][0]["split"]
    assert [period["start"] for period in in_days] == pytest.approx([0, 6 * MONTH])
    assert nph2ph.compare(path, split="").to_dict()["comparisons"][0]["split"] == []
    with pytest.raises(nph2ph.Nph2phError, match="nph2ph compare"):
        nph2ph.read_trial(path)


def test_own_times_are_converted_and_keywords_are_in_the_common_unit(tmp_path):
    days = FRAMES["c"].assign(time=FRAMES["c"]["time"] * MONTH)
    own = saved(tmp_path, "c", {"horizon": 10 * MONTH, "legendre_order": 2}, days, unit="days")
    given = {"a": trial("a"), "b": trial("b"), "c": written(tmp_path / "c.nph2ph", pack(own))}
    for keywords in ({}, {"horizon": 8, "changepoint": 5}):
        result = nph2ph.compare(given, **keywords)
        alone = nph2ph.analyze(trial("c"), **{"horizon": 10, "legendre_order": 2} | keywords)
        for key in ("rmst", "models"):
            assert_matches(result.analyses["c"].to_dict()[key], alone.to_dict()[key], 1e-5)
        assert result.converted == {"c": "days"}


def test_a_changepoint_is_each_trials_and_the_pools_and_loses_no_short_trial():
    given = {"a": trial("a"), "b": trial("b"), "short": trial("c", censor_at=4)}
    result = nph2ph.compare(given, pool=True, changepoint=6)
    assert result.pooled.change.time == 6 and result.analyses["a"].options.changepoint == 6
    assert result.to_dict()["pooled"]["overall"]["trials"] == 3


def test_a_guess_stays_one_in_a_trial_and_in_a_saved_file_until_it_is_named(tmp_path):
    unclear = {name: frame.replace({"Placebo": "P", "Drug": "Q"}) for name, frame in FRAMES.items()}
    given = {
        "a": nph2ph.read_trial(unclear["a"], unit="months"),
        "b": written(tmp_path / "b.nph2ph", pack(saved(tmp_path, "b", frame=unclear["b"]))),
        "c": trial("c"),
    }
    with pytest.raises(nph2ph.Nph2phError, match=r"(?s)guesses.*“a”.*“b”.*add control='P'"):
        nph2ph.compare(given, pool=True)
    assert "guess" not in repr(nph2ph.compare(given, pool=True, control="P"))
    renamed = given | {"a": nph2ph.analyze(given["a"], control_name="Usual care")}
    assert nph2ph.compare(renamed, pool=True, control="P").trials["a"].control == "Usual care"
    turned = nph2ph.compare(given, control="Q")
    assert list(turned.failed) == ["a"] and turned.trials["b"].labels == ("Q", "P")


def test_two_endpoints_of_one_frames_patients_are_not_pooled():
    first = FRAMES["a"].assign(id=range(160))
    both = pd.concat([first.assign(paramcd="OS"), first.assign(paramcd="PFS", time=first.time / 2)])
    apart = [nph2ph.read_trial(both.copy(), where={"paramcd": name}) for name in ("OS", "PFS")]
    for given, each in ((both, "paramcd"), (apart, None)):
        with pytest.raises(nph2ph.Nph2phError, match="same patients"):
            nph2ph.compare(given, each=each, pool=True)


def test_a_bootstrap_runs_when_asked_and_an_analysis_keeps_its_own():
    own = nph2ph.analyze(trial("a"), bootstrap=20)
    assert nph2ph.compare({"a": own, "b": trial("b")}).analyses["a"] is own
    asked = nph2ph.compare({"a": trial("a"), "b": trial("b")}, bootstrap=20)
    assert asked.analyses["a"].to_dict() == own.to_dict()


@pytest.mark.parametrize(
    ("given", "keywords", "said"),
    [
        ([], {}, "no comparison"),
        ([1, 2], {}, "can't be “int”"),
        (FRAMES, {"each": "site"}, "“a”, “b” and “c”: There is no column “site”"),
        (FRAMES, {"split": "soon"}, "Give a number"),
    ],
)
def test_refusals(given, keywords, said):
    with pytest.raises(nph2ph.Nph2phError, match=said):
        nph2ph.compare(given, **keywords)


def test_its_keys_tables_and_files_are_documented():
    result = surface.comparisons()
    content = {key: value for key, value in result.to_dict().items() if key != "comparisons"}
    names = [*surface.key_paths(content), *result.tables(), *surface.comparisons_files()]
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    assert set(re.findall(r"\w+", " ".join(names))) <= set(re.findall(r"\w+", reference))


def test_it_takes_every_keyword_of_analyze():
    own, others = (set(inspect.signature(f).parameters) for f in (nph2ph.compare, nph2ph.analyze))
    assert others - own == {"trial"}


def test_an_unknown_keyword_is_an_error():
    with pytest.raises(TypeError, match="polo"):
        nph2ph.compare(FRAMES, polo=True)
