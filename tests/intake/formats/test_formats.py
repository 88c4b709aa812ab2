import bz2
import gzip
import io
import lzma
import pickle
import zipfile
from pathlib import Path

import openpyxl
import pyreadstat
import pytest

import nph2ph
from nph2ph.intake.examples import DESIGNS, EXAMPLES
from tests.support import ARM, EVENT, TIME, frame_of, trial_of

FIXTURES = Path(__file__).parent / "fixtures"
FRAME = frame_of(trial_of(TIME, EVENT, ARM))
CSV = FRAME.to_csv(index=False).encode()


def assert_is_the_trial(trial):
    assert (trial.time.tolist(), trial.event.tolist(), trial.arm.tolist()) == (TIME, EVENT, ARM)


def workbook(*names, corner="A1", **more_cells):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = "Read me"
    for name in names:
        sheet = book.create_sheet(name)
        for row in [list(FRAME), *FRAME.to_numpy().tolist()]:
            sheet.append(row)
        offset = sheet[corner].row - 1
        sheet.move_range("A1:C7", rows=offset, cols=offset)
        for address, value in more_cells.items():
            sheet[address] = value
    book.save(buffer)
    return buffer.getvalue()


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("trial.csv", data)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["adtte.sas7bdat.gz", "dates.rds", "workspace.RData"])
def test_files_written_by_r(name):
    assert_is_the_trial(nph2ph.read_trial(FIXTURES / name))


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_value_labels_outrank_codes(kind, tmp_path):
    frame = FRAME.assign(event=2 - FRAME.event, arm=[2 - arm for arm in ARM])
    labels = {"event": {1: "Died", 2: "Censored"}, "arm": {1: "Drug", 2: "Placebo"}}
    getattr(pyreadstat, f"write_{kind}")(frame, tmp_path / "x", variable_value_labels=labels)
    assert_is_the_trial(nph2ph.read_trial(tmp_path / "x"))
    assert_is_the_trial(nph2ph.read_trial(tmp_path / "x", control=2, event_value=1))


def test_a_variable_label_that_mentions_censoring_raises_the_question(tmp_path):
    pyreadstat.write_xport(FRAME, tmp_path / "x", column_labels={"event": "Censoring flag"})
    with pytest.raises(nph2ph.Nph2phError, match="event_value="):
        nph2ph.read_trial(tmp_path / "x")


def test_sheets(read):
    assert_is_the_trial(read(workbook("OS")))
    with pytest.raises(nph2ph.Nph2phError, match=r"sheet=.*“OS” or “PFS”"):
        read(workbook("OS", "PFS"))
    for sheet in ("pfs", 3):
        assert ("--sheet", "PFS") in read(workbook("OS", "PFS"), sheet=sheet).source.flags


def test_a_typo_in_a_sheet_is_placed_on_excels_own_row(read):
    with pytest.raises(nph2ph.Nph2phError, match="“l2” on row 7"):
        read(workbook("OS", corner="D4", D7="l2"))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_files_and_their_limit(read, pack, monkeypatch):
    assert_is_the_trial(read(pack(CSV)))
    monkeypatch.setenv("NPH2PH_MAX_UNPACKED_MB", "1")
    with pytest.raises(nph2ph.Nph2phError, match=r"1 MB once unpacked.*NPH2PH_MAX_UNPACKED_MB"):
        read(pack(CSV + b"\n" * 1_000_000))


def test_the_limit_on_rows(read, monkeypatch):
    monkeypatch.setenv("NPH2PH_MAX_ROWS", "6")
    assert_is_the_trial(read(CSV))
    monkeypatch.setenv("NPH2PH_MAX_ROWS", "5")
    for data in (CSV, workbook("OS"), (FIXTURES / "adtte.sas7bdat.gz").read_bytes()):
        with pytest.raises(nph2ph.Nph2phError, match="more than 5 rows"):
            read(data)


def test_small_files_that_ask_for_gigabytes_are_refused(read):
    with pytest.raises(nph2ph.Nph2phError, match="NPH2PH_MAX_CELLS"):
        read(workbook("OS", XFD1048576=1))
    with pytest.raises(nph2ph.Nph2phError, match="NPH2PH_MAX_ROWS"):
        nph2ph.read_trial(FIXTURES / "long_sequence.rds")


def test_the_limit_on_text_in_r_files(monkeypatch):
    monkeypatch.setenv("NPH2PH_MAX_R_STRINGS", "5")
    with pytest.raises(nph2ph.Nph2phError, match="more than 5 text cells"):
        nph2ph.read_trial(FIXTURES / "dates.rds")


def test_a_pickle_is_never_opened(read):
    with pytest.raises(nph2ph.Nph2phError, match="pickle"):
        read(pickle.dumps(FRAME))


@pytest.mark.parametrize(
    "data",
    [workbook("OS")[:900], gzip.compress(CSV)[:30], b"$FL2 oops", b"X\n\0\0\0\3"],
    ids=["xlsx", "gzip", "sav", "rds"],
)
def test_damaged_files(read, data):
    with pytest.raises(nph2ph.Nph2phError, match="damaged"):
        read(data)


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_is_a_template_that_needs_no_choices(read, name):
    trial = read(EXAMPLES[name].csv())
    assert trial.unit and not trial.source.warnings
    assert EXAMPLES[name].title.startswith("Simulated") == (name in (*DESIGNS, "mixture"))
    if name in DESIGNS:
        expected = "ph" if name == "proportional" else "changepoint"
        assert nph2ph.analyze(trial).first_adequate() == expected
