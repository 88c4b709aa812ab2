"""Every output of an analysis has the same numbers and verdicts, over random trials and flags."""

import io
import math
import re
from html import unescape

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import nph2ph
from nph2ph.figures.catalogue import build_chart
from nph2ph.report import outline
from nph2ph.report.planning.exports import supplement
from nph2ph.report.tables import Place, TextTable, printed, tables_of
from nph2ph.report.writers.exports import Exports
from nph2ph.report.writers.word import report_docx
from nph2ph.web.workers import jobs
from tests import awkward
from tests.support import frame_of, shared, simulated


def number(value):
    return math.nan if value is None else value


def ratios(effect, ties):
    own = effect["efron"] if ties == "efron" and "efron" in effect else effect
    return approx([math.exp(number(own["beta"]))], nan_ok=True)


def assert_same_frame(ours, theirs):
    assert list(ours) == list(theirs)
    for name, column in ours.items():
        if column.dtype == object:
            texts = [str(v).lstrip("'") if pd.notna(v) else None for v in theirs[name]]
            assert [v if pd.notna(v) else None for v in column] == texts, name
        else:
            finite = [
                np.where(np.isfinite(v := c.astype(float)), v, np.nan)
                for c in (column, theirs[name])
            ]
            assert finite[0] == approx(finite[1], rel=1e-12, nan_ok=True), name


def assert_files_agree(analysis):
    frames, files = analysis.tables(), Exports(analysis)
    sheets = openpyxl.load_workbook(io.BytesIO(files.file("results.xlsx")))
    assert sheets.sheetnames == [*frames, "notes"]
    for name, frame in frames.items():
        header, *rows = sheets[name].values
        assert_same_frame(frame, pd.DataFrame(rows, columns=header))
        if name != "models" and f"{name}.csv" in files.names:
            texts = dict.fromkeys(frame.select_dtypes(object), str)
            assert_same_frame(
                frame, pd.read_csv(io.BytesIO(files.file(f"{name}.csv")), dtype=texts)
            )
    released = pd.read_csv(io.BytesIO(files.file("models.csv"))).groupby("model").first()
    for row in frames.get("models", pd.DataFrame()).itertuples():
        assert (released.fit[row.model], released.r2[row.model]) == (row.fit, approx(row.r2))


def assert_json_agrees(analysis):
    frames, result = analysis.tables(), analysis.to_dict()
    overall = result["answer"]["overall"]
    assert [frames["answer"].estimate[0]] == ratios(overall, None)
    assert list(frames["overall"].query("in_answer").hazard_ratio) == ratios(overall, None)
    assert list(frames["arms"].events) == [arm["events"] for arm in result["arms"].values()]
    assert frames["follow_up"]["median"][2] == approx(
        number(result["follow_up"]["median"]), nan_ok=True
    )
    for row in frames.get("models", pd.DataFrame()).itertuples():
        model = result["models"][row.model]
        assert (
            row.fit == (model["fit"] if model["usable"] else "unusable") and row.r2 == model["r2"]
        )
        for index, piece in enumerate(model.get("pieces", ())):
            own = frames["periods"].query("model == @row.model").iloc[index]
            assert [own.hazard_ratio] == ratios(piece, model["ties"])
    for index, period in enumerate(result["split"]):
        assert [frames["split"].hazard_ratio[index]] == ratios(period, period["ties"])
    if result["split"]:
        assert sum(sum(period["events"]) for period in result["split"]) == result["data"]["events"]
    for name in ("milestones", "incidence"):
        for index, each in enumerate(result[name]):
            row = frames[name].iloc[index]
            assert [row.difference, row.control_at_risk] == [each["difference"], each["at_risk"][0]]
    if (curve := frames.get("hazard_ratio")) is not None and "periods" in frames:
        own = frames["periods"].query("model == @curve.model[0] and events == events")
        for row in own.itertuples():
            at = curve.query("time == @row._3")
            assert list(at.hazard_ratio) == approx([row.hazard_ratio], nan_ok=True)


def squeezed(text):
    return "".join(unescape(re.sub(r"<[^>]*>", "", text)).split())


def assert_print_agrees(analysis):
    tables = tables_of(analysis)
    blocks = [block for block in outline.blocks(analysis) if isinstance(block, TextTable)]
    assert sorted(table.title for table in blocks) == sorted(t.title for t in printed(tables))
    word = docx.Document(io.BytesIO(report_docx("", blocks, None, None)))
    in_word = [[tuple(c.text for c in row.cells) for row in t.rows[1:]] for t in word.tables]
    assert in_word == [table.rows for table in blocks if table.rows]
    terminal = "".join(repr(analysis).split())
    html = squeezed(Exports(analysis).file("report.html").decode())
    for row in (row for table in blocks for row in table.rows):
        assert (cells := "".join("".join(row).split())) in terminal and cells in html
    for name, panel in (("ph", "bridge_ph"), ("legendre", "bridge_legendre")):
        if model := analysis.models.get(name):
            assert model.verdict in build_chart(analysis, panel).alt.lower()


@pytest.mark.parametrize("seed", awkward.seeds(24))
def test_on_random_trials_and_flags(seed):
    frame, reading, choices = awkward.draw(seed)
    choices |= {"full": True, "incidence": seed % 3 == 0}
    if seed % 2:
        choices["split"] = frame.stop.quantile([0.3, 0.6]).clip(0.01).tolist()
    if analysis := awkward.analysed(frame, reading, choices):
        assert_files_agree(analysis)
        assert_json_agrees(analysis)
        assert_print_agrees(analysis)


def test_an_unusable_curve_is_so_everywhere():
    analysis = nph2ph.analyze(nph2ph.read_trial(shared("answers/wjog5108l_2a.csv")), full=True)
    assert analysis.to_dict()["models"]["legendre"]["usable"] is False
    assert_files_agree(analysis)
    assert_json_agrees(analysis)
    assert_print_agrees(analysis)


def test_the_page_has_every_table():
    trial = nph2ph.read_trial(frame_of(simulated()).assign(sex=["f", "m"] * 100), subgroup="sex")
    page = squeezed("".join(jobs.analyse(trial, {"split": "3, 9"}).html.values()))
    tables = [t for t in tables_of(nph2ph.analyze(trial, split=[3, 9])) if t.place != Place.ANSWER]
    assert all("".join("".join(row).split()) in page for t in printed(tables) for row in t.rows)


def test_a_difference_is_named_as_one():
    analysis = nph2ph.analyze(simulated(), incidence=True)
    assert analysis.tables()["answer"].quantity.iloc[-1].startswith("Difference in cumulative")


def test_the_workbook_keeps_text_as_text_and_holds_the_plan(tmp_path):
    analysis = nph2ph.analyze(simulated(), control_name="=1+1", treated_name="007")
    plan = nph2ph.plan(analysis, patients=400, accrual=12, duration=36)
    book = openpyxl.load_workbook(
        io.BytesIO(Exports(analysis, [supplement(plan)]).file("results.xlsx"))
    )
    assert [(c.value, c.data_type) for c in book["arms"]["A"][1:]] == [("=1+1", "s"), ("007", "s")]
    assert book["plan_tests"]["B2"].value == approx(plan.to_dict()["tests"]["logrank"]["power"])
