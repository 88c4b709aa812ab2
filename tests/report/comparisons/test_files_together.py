"""Every output of several comparisons holds the same results, and the user's text as text."""

import io
import json
import re
from dataclasses import replace
from html import unescape

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import nph2ph
from nph2ph.report.comparisons import dictionary, outline, page, terminal, words
from nph2ph.report.comparisons.exports import SAVED_COMMAND, Exports
from nph2ph.report.comparisons.tables import tables_of
from nph2ph.report.comparisons.tables.fitting import fitted
from nph2ph.report.outline import Code, Figures, Paragraph, Supplement
from nph2ph.report.tables import TextTable, frames
from nph2ph.report.writers.notebook import cell_html
from nph2ph_core.pooling.comparisons import Common, side_by_side
from tests import awkward
from tests.pooling_support import FIVE, THREE, real_trial, seventeen, together
from tests.support import simulated

HOSTILE = ("=1+1 <script>x</script>", "$a$ {0} %s & \x07 治疗")


@pytest.fixture(scope="module")
def five():
    return together(FIVE, pool=True, split=(6,))


def flat(text):
    return re.sub(r"\s+", "", unescape(re.sub("<[^>]*>", "", text)))


def test_the_answer_is_the_same_everywhere(five):
    files = Exports(five)
    assert json.loads(files.file("results.json"))["answer"]["sentences"] == words.answer(five)
    notes = pd.read_excel(io.BytesIO(files.file("results.xlsx")), "notes")
    assert list(notes.note[notes.about == "answer"])[:-1] == words.answer(five)
    for text in (
        terminal.summary(five).replace("<", "&lt;"),
        page.pooled_html(five)["answer"],
        cell_html(outline.notebook_blocks(five)),
        files.file("report.html").decode(),
    ):
        assert flat("".join(words.answer(five))) in flat(text)


def test_the_files_numbers_are_the_jsons(five):
    files, found = Exports(five), dictionary.as_dictionary(five)
    book = pd.read_excel(io.BytesIO(files.file("results.xlsx")), None)
    sheets = {n[:-4]: pd.read_csv(io.BytesIO(files.file(n))) for n in files.names if ".csv" in n}
    for name, sheet in sheets.items():
        numbers = sheet.select_dtypes("number").replace(np.inf, np.nan)
        np.testing.assert_allclose(book[name][list(numbers)].astype(float), numbers)
    pool, change = found["pooled"], found["pooled"]["change"]
    estimates = [pool["overall"], change["early"], change["late"], change["ratio"], *pool["split"]]
    table = sheets["pooled"]
    np.testing.assert_allclose(np.log(table[["low", "high"]]), [e["ci"] for e in estimates])
    np.testing.assert_allclose(
        np.log(table[["prediction_low", "prediction_high"]]), [e["prediction"] for e in estimates]
    )
    assert sheets["rmst"].difference.iloc[-1] == pytest.approx(pool["rmst"]["beta"])
    own = [each["answer"] for each in found["comparisons"]]
    assert list(sheets["overview"].change) == [each["change"] for each in own]
    np.testing.assert_allclose(sheets["overview"].beta, [each["overall"]["beta"] for each in own])
    weights = sheets["weights"].assign(part=lambda rows: rows.weight * rows.beta)
    means = weights.groupby(["estimate", "start"], sort=False, dropna=False).part.sum()
    np.testing.assert_allclose(means, table.beta)


def test_the_terminal_keeps_to_its_width():
    c = together(seventeen(), pool=True, split=(1, 2, 3, 6, 9, 12))
    assert max(map(len, terminal.summary(c, full=True).splitlines())) <= 100


@pytest.mark.parametrize("count", [2, 5, 12, 30])
@pytest.mark.parametrize("letters", [10, 45, 100])
def test_a_parted_table_loses_no_cell(count, letters):
    row = tuple("x" * (1 + 7 * i % 13) + str(i) for i in range(count))
    parts = list(fitted([TextTable("T", "Q", row, [row], "Note.")], letters, wraps=False))
    assert (row[0], *(cell for part in parts for cell in part.rows[0][1:])) == row
    assert all(len(p.header) == 2 or len("  ".join(["", *p.header])) <= letters for p in parts)
    assert [part.note for part in parts] == [""] * (len(parts) - 1) + ["Note."]


def test_each_comparison_has_its_own_figures_and_only_a_command_that_is_right():
    trials = {name: real_trial(name) for name in THREE}
    trials["oak"] = replace(trials["oak"], unit="weeks")
    plan = Supplement((Paragraph("A plan."),))
    blocks = list(outline.blocks(together(trials, pool=True), [plan], SAVED_COMMAND))
    assert plan.blocks[0] in blocks
    commands = [block.text.split()[1:3] for block in blocks if isinstance(block, Code)]
    assert commands == [
        ["compare", "comparisons.nph2ph"],
        ["analyze", "checkmate017.csv"],
        ["analyze", "keynote024.csv"],
    ]
    figures = [block for block in blocks if isinstance(block, Figures)]
    kept_as = [n for b in figures for n in ([b.name] if b.name else [f.name for f in b.figures])]
    assert len(set(kept_as)) == len(kept_as)


def test_names_stay_text(monkeypatch):
    monkeypatch.setattr(outline, "_MOST_WITH_SIX_PANELS", 0)  # they are slow to draw
    trials = {n: replace(simulated(80 + 2 * i, seed=i), treated=n) for i, n in enumerate(HOSTILE)}
    c = together(trials, pool=True)
    files = Exports(c)
    for html in (
        files.file("report.html").decode(),
        "".join([*page.pooled_html(c).values(), *page.overview_html(c).values()]),
    ):
        assert "<script>x" not in html
        assert all(name in unescape(html) for name in HOSTILE)
    assert b"\n'=1+1" in files.file("overview.csv")
    book = openpyxl.load_workbook(io.BytesIO(files.file("results.xlsx")))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    document = docx.Document(io.BytesIO(files.file("report.docx")))
    pages = [p.text for p in document.paragraphs if p.paragraph_format.page_break_before]
    assert pages[:2] == [
        f"Trial {i}: {name}".replace("\x07", "\ufffd") for i, name in enumerate(HOSTILE, start=1)
    ]


@pytest.mark.parametrize("seed", awkward.seeds(8))
def test_awkward_comparisons_are_all_reported(seed):
    drawn = {f"T{i}": awkward.draw(4 * seed + i) for i in range(3 + seed % 4)}
    analyses = {n: awkward.analysed(f, r, c | {"bootstrap": 0}) for n, (f, r, c) in drawn.items()}
    analyses = {name: each for name, each in analyses.items() if each}
    analyses["plain"] = nph2ph.analyze(replace(simulated(), unit="months"), bootstrap=0)
    split = (float(np.median(analyses["plain"].trial.time)), 1e3) if seed % 2 else None
    c = side_by_side(analyses, Common(pool=True, split=split), {"lost": "It has one arm."})
    try:
        assert c.pooled
    except nph2ph.Nph2phError:
        c = replace(c, options=Common(split=split))
    files = Exports(c)
    text = terminal.summary(c, full=True)
    assert not re.search(r"\b(nan|inf|None)\b", text)
    assert list(frames(tables_of(c))["overview"].comparison) == list(analyses)
    assert [each["name"] for each in json.loads(files.file("results.json"))["failed"]] == ["lost"]
    assert all(files.file(name) for name in files.names if name.endswith(("csv", "xlsx", "html")))
    assert "It has one arm." in "".join((page.pooled_html(c) | page.overview_html(c)).values())
