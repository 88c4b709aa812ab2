"""The report as a Word file, with tables that can be edited and numbered captions."""

import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Length, Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph as WordParagraph

from nph2ph.figures.catalogue import Figure
from nph2ph.figures.chart import Chart
from nph2ph.figures.render import Rendered
from nph2ph.report.outline import Block, Code, Figures, Heading, Paragraph, Warnings
from nph2ph.report.tables import TextTable
from nph2ph.report.words.controls import in_words

Drawer = Callable[[str, Sequence[Figure]], Rendered]
ColumnDrawer = Callable[[Figure], Rendered]
_TEXT_WIDTH, _TALLEST = Mm(170), Mm(200)
_NOT_XML = re.compile("[^\t\n\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_W = nsdecls("w")
_LETTERS_ACROSS = 105  # in a table
_ROWS_OF_A_PAGE = 35  # a longer table kept in one piece would leave its caption behind


def report_docx(
    title: str, blocks: Iterable[Block], drawn: Drawer, in_column: ColumnDrawer
) -> bytes:
    """`drawn` gives the PNG of a named figure, and `in_column` that of a narrow one."""
    writer, buffer = _Writer(title, drawn, in_column), io.BytesIO()
    for block in blocks:
        writer.add(block)
    writer.document.save(buffer)
    return buffer.getvalue()


def _text(words: str) -> str:
    return _NOT_XML.sub("\ufffd", words)


def _column_letters(rows: Sequence[Sequence[str]]) -> list[int]:
    """Each column's share. Headings wrap at their spaces, and in a full table the longest cells too."""
    for longest in (30, 24, 18, 12, 0):
        letters = [
            4
            + max(
                *map(len, " ".join(column).split() or [""]), min(longest, max(map(len, column[1:])))
            )
            for column in zip(*rows, strict=True)
        ]
        if sum(letters) <= _LETTERS_ACROSS:
            break
    return letters


class _Writer:
    def __init__(self, title: str, drawn: Drawer, in_column: ColumnDrawer) -> None:
        self.document, self._numbers = docx.Document(), Counter[str]()
        self._drawn, self._in_column = drawn, in_column
        page = self.document.sections[0]
        page.page_width, page.page_height = Mm(210), Mm(297)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
        about = self.document.core_properties
        about.title, about.author, about.comments = _text(title)[:250], "", ""
        self._set_styles()
        self._paragraph(title, "Title")

    def _set_styles(self) -> None:
        styles = self.document.styles
        for name in ("Small Print", "Table Text", "Command"):
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        sizes = {"Normal": 10.5, "Title": 18, "Heading 1": 13, "Caption": 9.5}
        for name, points in (sizes | {"Small Print": 9, "Table Text": 8.5, "Command": 8.5}).items():
            font = styles[name].font
            font.size, font.color.rgb = Pt(points), RGBColor(0, 0, 0)
        styles["Normal"].font.name, styles["Command"].font.name = "Arial", "Courier New"
        for name in ("Title", "Heading 1"):  # their theme font would override the document's
            styles[name].element.rPr._remove_rFonts()
        styles["Caption"].font.bold = False
        styles["Caption"].paragraph_format.space_before = Pt(6)
        styles["Small Print"].paragraph_format.space_before = Pt(4)
        cells = styles["Table Text"].paragraph_format
        cells.space_before = cells.space_after = Pt(2)
        cells.keep_with_next = True

    def add(self, block: Block) -> None:
        match block:
            case Heading(text, new_page):
                heading = self._paragraph(text, "Heading 1")
                heading.paragraph_format.page_break_before = new_page or None
            case Paragraph(text, lead, style):
                self._paragraph(
                    in_words(text),
                    "Normal" if style in ("", "answer", "plan-answer") else "Small Print",
                    lead,
                )
            case Warnings(lines):
                for line in lines:
                    self._paragraph(in_words(line), "List Bullet")
            case Code(text):
                self._paragraph(text, "Command")
            case Figures(figures, name) if name:
                parts = (f"({f.letter}) {f.title}. {f.reading}" for f in figures)
                self._figure([(self._drawn(name, figures), figures)], " ".join(parts))
            case Figures((left, right), abreast=True):
                self._figure(
                    [(self._in_column(figure), [figure]) for figure in (left, right)],
                    f"(Left) {left.title}. {left.reading} (Right) {right.title}. {right.reading}",
                )
            case Figures(figures):
                for figure in figures:
                    if isinstance(figure.chart, str):
                        self._paragraph(figure.chart, "Small Print", f"{figure.title}.")
                    else:
                        drawn = self._drawn(figure.name, [figure])
                        self._figure([(drawn, [figure])], f"{figure.title}. {figure.reading}")
            case TextTable():
                self._table(block)

    def _paragraph(self, text: str, style: str, lead: str = "") -> WordParagraph:
        paragraph = self.document.add_paragraph(style=style)
        if lead:
            paragraph.add_run(_text(lead) + " ").bold = True
        paragraph.add_run(_text(text))
        return paragraph

    def _caption(self, kind: str, text: str) -> WordParagraph:
        """Numbered by a field, so that Word renumbers it in a manuscript."""
        self._numbers[kind] += 1
        caption = self.document.add_paragraph(style="Caption")
        caption.add_run(f"{kind} ").bold = True
        number = f"<w:r><w:rPr><w:b/></w:rPr><w:t>{self._numbers[kind]}</w:t></w:r>"
        caption._p.append(
            parse_xml(f'<w:fldSimple {_W} w:instr="SEQ {kind}">{number}</w:fldSimple>')
        )
        caption.add_run(f". {_text(text)}")
        return caption

    def _figure(self, pictures: Sequence[tuple[Rendered, Sequence[Figure]]], caption: str) -> None:
        holder = self.document.add_paragraph()
        holder.alignment, holder.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
        room = _TEXT_WIDTH // len(pictures) - Mm(1)  # with none to spare, the last would wrap
        for drawn, figures in pictures:
            shape = holder.add_run().add_picture(io.BytesIO(drawn.files["png"]))
            height = shape.height * (1 - drawn.title_share)
            scale = min(1, room / shape.width, _TALLEST / height)
            shape.width = Length(int(shape.width * scale))
            shape.height = Length(int(height * scale))
            shape._inline.attrib.update(dict.fromkeys(("distL", "distR"), "0"))  # LibreOffice pads
            crop = f'<a:srcRect {nsdecls("a")} t="{round(100_000 * drawn.title_share)}"/>'
            shape._inline.graphic.graphicData.pic.blipFill.insert(1, parse_xml(crop))
            described = " ".join(f.chart.alt for f in figures if isinstance(f.chart, Chart))
            shape._inline.docPr.set("descr", _text(described))
        self._caption("Figure", caption)

    def _table(self, table: TextTable) -> None:
        if not table.rows:
            self._paragraph(table.note, "Small Print", f"{table.title}.")
            return
        caption = self._caption("Table", f"{table.title}. {table.question}")
        caption.paragraph_format.keep_with_next = True
        rows = [table.header, *table.rows]
        grid = self.document.add_table(len(rows), len(table.header))
        grid.autofit = False
        letters, style = _column_letters(rows), self.document.styles["Table Text"].style_id
        for column, share in zip(grid.columns, letters, strict=True):
            column.width = Length(_TEXT_WIDTH * share // sum(letters))
        for number, (row, texts) in enumerate(zip(grid.rows, rows, strict=True)):
            rules = {len(rows) - 1: ["bottom"], 0: ["top", "bottom"]}.get(number, [])
            borders = "".join(f'<w:{side} w:val="single" w:sz="6"/>' for side in rules)
            for index, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                cell.width = grid.columns[index].width
                cell._tc.get_or_add_tcPr().append(
                    parse_xml(f"<w:tcBorders {_W}>{borders}</w:tcBorders>")
                )
                paragraph = cell.paragraphs[0]
                paragraph._p.style = style  # setting it by name searches all styles for each cell
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if index else WD_ALIGN_PARAGRAPH.LEFT
                paragraph.add_run(_text(text)).bold = number == 0
                if number and len(rows) > _ROWS_OF_A_PAGE:
                    paragraph.paragraph_format.keep_with_next = False
        grid.rows[0]._tr.get_or_add_trPr().append(parse_xml(f"<w:tblHeader {_W}/>"))
        self._paragraph(table.note, "Small Print")
