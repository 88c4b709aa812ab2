import zipfile
from dataclasses import replace
from html import unescape

import docx
import pytest

import nph2ph
from nph2ph.figures import catalogue
from nph2ph.report import outline, tables
from nph2ph.report.words import answer, methods
from nph2ph.report.writers.exports import Exports
from tests.support import simulated

LABEL = '<w:br/> & {HYPERLINK "x"} \\x07 治疗组'


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("word") / "Report.DOCX"
    trial = replace(simulated(), treated=LABEL, control="Bell\x07")
    return nph2ph.analyze(trial, bootstrap=50, endpoint="Relapse", report=path), path


def test_it_holds_the_answer_and_the_methods(written):
    analysis, path = written
    paragraphs = [paragraph.text for paragraph in docx.Document(path).paragraphs]
    brief, said = (
        " ".join(sentences(analysis)).replace("\x07", "\ufffd")
        for sentences in (answer.brief_sentences, answer.sentences)
    )
    assert paragraphs[:2] == ["Treatment effect over time: Relapse", brief]
    assert paragraphs[paragraphs.index("Results") + 1] == said
    assert LABEL in said
    assert methods.methods_paragraph(analysis).replace("\x07", "\ufffd") in paragraphs


def test_its_tables_are_the_htmls_and_can_be_edited(written):
    analysis, path = written
    html = Exports(analysis).file("report.html").decode()
    grids, shown = docx.Document(path).tables, unescape(html).replace("\x07", "\ufffd")
    assert len(grids) == html.count("<table") >= 8
    for table in grids:
        assert all(f">{cell.text}</t" in shown for row in table.rows for cell in row.cells)


def test_each_figure_has_a_caption_and_a_description(written):
    document = docx.Document(written[1])
    captions = [p.text for p in document.paragraphs if p.style.name == "Caption"]
    figures = [caption for caption in captions if caption.startswith("Figure")]
    assert len(figures) + 1 == len(document.inline_shapes) >= 10
    assert "(Left) Kaplan-Meier" in figures[0] and "(Right) Hazard ratio" in figures[0]
    page, (left, right, *_) = document.sections[0], document.inline_shapes
    assert left.width + right.width < page.page_width - page.left_margin - page.right_margin
    assert sum(all(f"({letter})" in caption for letter in "ABCDEF") for caption in figures) == 1
    assert all(shape._inline.docPr.get("descr") for shape in document.inline_shapes)


def test_users_text_makes_no_field_or_link(written):
    with zipfile.ZipFile(written[1]) as archive:
        body, links = (
            archive.read(f"word/{n}") for n in ("document.xml", "_rels/document.xml.rels")
        )
    assert body.count(b"w:instr") == body.count(b'w:instr="SEQ ') and b"External" not in links


def test_the_appendix_loses_no_figure_or_table(written):
    analysis = written[0]
    blocks = list(outline.blocks(analysis))
    shown = {f.name for b in blocks if isinstance(b, outline.Figures) for f in b.figures}
    assert shown == set(catalogue.PANELS) - set(catalogue.omitted(analysis))
    on_the_page = tables.printed(tables.tables_of(analysis))
    assert all(table in blocks for table in on_the_page)
