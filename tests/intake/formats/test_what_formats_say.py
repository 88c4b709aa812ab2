"""Labels, date formats, encodings, and what a sheet hides or merges."""

import datetime as dt
import io
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat
import pytest

import nph2ph
from nph2ph.intake.choices import Choices, Findings
from nph2ph.intake.formats.load import load_table
from nph2ph.web.views.reading_fields import ENCODINGS
from tests.support import ARM, EVENT, TIME, frame_of, trial_of

FIXTURES = Path(__file__).parent / "fixtures"
FRAME = frame_of(trial_of(TIME, EVENT, ARM))


def assert_is_the_trial(trial):
    assert (trial.time.tolist(), trial.event.tolist(), trial.arm.tolist()) == (TIME, EVENT, ARM)


def table_of(data, **choices):
    return load_table(data, Choices(**choices), Findings())


def saved(change, frame=FRAME):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in [list(frame), *frame.astype(object).to_numpy().tolist()]:
        book.active.append(row)
    change(book.active)
    book.save(buffer)
    return buffer.getvalue()


def test_odd_objects_and_columns_of_an_r_workspace_are_passed_over():
    table = table_of((FIXTURES / "cluttered.RData").read_bytes())
    assert table.names == ["y", "y status", "arm", "weeks_smoking", "scaled", "far"]
    assert "“basis”, “nested” and “bytes”" in table.notes[0]
    assert table.column("far").cells.tolist()[:4] == ["2020-01-01", "1000018262", "inf", ""]


def test_64_bit_integers_keep_every_digit():
    table = table_of((FIXTURES / "labelled.rds").read_bytes())
    assert table.column("id").text(2) == "9007199254740995"


@pytest.mark.parametrize(
    ("kind", "form", "value", "text"),
    [
        ("xport", "E8601DA10.", 21974, "2020-02-29"),
        ("xport", "WORDDATX.", 21974, "2020-02-29"),
        ("xport", "MONYY7.", 21974, "2020-02-29"),
        ("xport", "DATETIME20.", 21974 * 86400 + 5400, "2020-02-29 01:30:00"),
        ("xport", "DTDATE9.", 21974 * 86400, "2020-02-29"),
        ("xport", "HOUR5.", 126000, "35"),
        ("xport", "BEST12.", 21974, "21974"),
        ("xport", "DATE9.", 99999999, "99999999"),
        ("sav", "MOYR8", (137775 + 21974) * 86400, "2020-02-29"),
        ("sav", "DTIME11", 126000, "35"),
        ("dta", "%tdDD/NN/CCYY", 21974, "2020-02-29"),
        ("dta", "%-td", -1, "1959-12-31"),
        ("dta", "%tcDDmonCCYY_HH:MM", 21974 * 86400e3 + 5400e3, "2020-02-29 01:30:00"),
        ("dta", "%tcHH:MM", 5400e3, "1.5"),
    ],
)
def test_date_formats(kind, form, value, text, tmp_path):
    """29 February 2020 is day 21,974 from 1960, which is day 137,775 of SPSS's calendar."""
    frame = pd.DataFrame({"x": [float(value)]})
    getattr(pyreadstat, f"write_{kind}")(frame, tmp_path / "x", variable_format={"x": form})
    assert table_of((tmp_path / "x").read_bytes()).column("x").text(0) == text


@pytest.mark.parametrize("kind", ["xport", "sav", "dta"])
def test_every_encoding_that_the_page_offers(kind, tmp_path):
    getattr(pyreadstat, f"write_{kind}")(pd.DataFrame({"arm": ["@" * 24]}), tmp_path / "x")

    def written(word, encoding):
        return (tmp_path / "x").read_bytes().replace(b"@" * 24, word.encode(encoding).ljust(24))

    words = ["Témoin", "Плацебо", "έλεγχος", "Žádná", "בקרה", "دواء", "対照", "對照", "대조"]
    for encoding in filter(None, ENCODINGS):
        word = next(w for w in words[::-1] if w.encode(encoding, "ignore").decode(encoding) == w)
        assert table_of(written(word, encoding), encoding=encoding).columns[0].text(0) == word
    guessed = table_of(written("Témoin", "cp1252"))
    assert guessed.columns[0].text(0) == "Témoin" and "read as cp1252" in guessed.notes[0]
    assert table_of(written("Témoin", "utf-8")).notes == ()


def test_a_transport_file_with_two_data_sets(read, tmp_path):
    pyreadstat.write_xport(FRAME[["arm"]], tmp_path / "a", table_name="ADSL")
    pyreadstat.write_xport(FRAME, tmp_path / "b", table_name="ADTTE")
    both = (tmp_path / "a").read_bytes() + (tmp_path / "b").read_bytes()[240:]
    with pytest.raises(nph2ph.Nph2phError, match="“ADSL” or “ADTTE”"):
        read(both)
    assert_is_the_trial(read(both, sheet="adtte"))


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_hidden_rows_and_merged_cells(suffix):
    table = table_of((FIXTURES / f"view.{suffix}").read_bytes())
    assert table.hidden & set(table.lines.tolist()) == {3, 6}
    assert table.column("arm").cells.tolist() == FRAME.arm.tolist()


def test_a_table_on_a_hidden_sheet_alone_is_asked_about(read):
    def hide(sheet):
        sheet.parent.create_sheet("Cover")["A1"] = "Study 12"
        sheet.parent.active, sheet.sheet_state = 1, "hidden"

    with pytest.raises(nph2ph.Nph2phError, match=r"Only hidden sheets.*sheet="):
        read(saved(hide))
    assert_is_the_trial(read(saved(hide), sheet=1))


@pytest.mark.parametrize("form", ["[h]:mm:ss", "h:mm"])
def test_clock_durations_in_a_sheet(read, form):
    def as_clock(sheet):
        for cell in sheet["A"][1:]:
            cell.value, cell.number_format = cell.value / 4, form

    trial = read(saved(as_clock))
    assert (trial.time.tolist(), trial.unit) == ([6 * time for time in TIME], "hours")


def test_a_stored_duration_outranks_the_unit_in_its_name():
    frame = FRAME.drop(columns="time").assign(weeks=[dt.timedelta(weeks=t) for t in TIME])
    trial = nph2ph.read_trial(frame)
    assert (trial.time[0], trial.unit) == (63, "days")


def test_a_document_is_not_called_damaged(read):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("word/document.xml", "<document/>")
    with pytest.raises(nph2ph.Nph2phError, match="a document, not a spreadsheet"):
        read(buffer.getvalue())
