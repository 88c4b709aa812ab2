"""What is written to the caller's disk and terminal."""

import io
import subprocess
import sys
import warnings

import pytest

import nph2ph
from nph2ph.api import ExportWarning
from nph2ph.api.files import MANIFEST, write_files
from nph2ph.cli import main
from nph2ph.report.words.methods import versions
from nph2ph.report.writers.bundle import Bundle
from nph2ph_core import shell
from nph2ph_core.style import Style

PLAN = "plan --patients 400 --accrual 12 --duration 30 --control-median 9 --hazard-ratio 0.7"


def bundle(*names, lacking=()):
    def refuse():
        raise nph2ph.Nph2phError("It can't be fitted.")

    files = {name: name.encode for name in names} | dict.fromkeys(lacking, refuse)
    return Bundle("A report", list, Style(), files=files)


def test_only_what_we_provably_wrote_is_deleted_and_the_rest_is_named(tmp_path):
    write_files(bundle("a.csv", "edited.csv", "forest.svg"), None, tmp_path)
    (tmp_path / "edited.csv").write_text("my changes")
    (tmp_path / "mine.csv").write_text("my own")
    with pytest.warns(ExportWarning, match="3 files.*“edited.csv”, “forest.svg” and “mine.csv”"):
        write_files(bundle(lacking=["a.csv", "edited.csv", "mine.csv"]), None, tmp_path)
    assert not (tmp_path / "a.csv").exists()
    assert (tmp_path / "edited.csv").read_text() == "my changes"
    assert (tmp_path / "mine.csv").exists() and (tmp_path / "forest.svg").exists()


@pytest.mark.parametrize("manifest", ["", "[]", '{"a.csv": []}'])
def test_a_damaged_manifest_proves_nothing(tmp_path, manifest):
    write_files(bundle("a.csv"), None, tmp_path)
    (tmp_path / MANIFEST).write_text(manifest)
    with pytest.warns(ExportWarning, match="a.csv"):
        write_files(bundle(lacking=["a.csv"]), None, tmp_path)
    assert (tmp_path / "a.csv").exists()


def test_exporting_again_is_silent(tmp_path):
    with warnings.catch_warnings(action="error", category=ExportWarning):
        write_files(bundle(lacking=["a.csv"]), tmp_path / "mine.html", tmp_path)
        write_files(bundle("a.csv"), tmp_path / "mine.html", tmp_path)
    assert not (tmp_path / "left_out.txt").exists()


def test_a_file_that_cant_be_written_is_named_and_the_rest_are_written(tmp_path):
    for name in ("a.csv", "c.csv"):
        (tmp_path / name).mkdir()
    with pytest.raises(
        nph2ph.Nph2phError, match=r"(?s)can't be written.*can't be.*other 3"
    ) as caught:
        write_files(bundle("a.csv", "b.csv", "c.csv"), tmp_path / "mine.html", tmp_path)
    assert "a.csv" in str(caught.value) and "c.csv" in str(caught.value)
    assert all((tmp_path / name).is_file() for name in ("b.csv", "report.docx", "mine.html"))


def test_the_command_names_other_files_in_utf8_whatever_the_code_page(tmp_path, monkeypatch):
    streams = {name: io.TextIOWrapper(io.BytesIO(), "cp1252") for name in ("stdout", "stderr")}
    for name, stream in streams.items():
        monkeypatch.setattr(sys, name, stream)
    monkeypatch.setattr("nph2ph.api.planning.plan_exports", lambda _: bundle())
    for name in ("report.html", "β.csv"):
        (tmp_path / name).touch()
    assert main([*PLAN.split(), "--unit", "週", "--export", str(tmp_path)]) == 0
    streams["stderr"].flush()
    out, err = (stream.buffer.getvalue().decode() for stream in streams.values())
    assert "週" in out
    assert err.startswith("nph2ph: “") and "“β.csv”" in err


@pytest.mark.skipif(shell.WINDOWS, reason="needs sh")
def test_a_posix_shell_gets_the_words_back():
    words = ["a b", "it's", "$HOME", "`x`", "=x", "", "*", '"', "β;"]
    line = shell.for_a_shell(["printf", "%s\\n", *words])
    assert subprocess.check_output(["sh", "-c", line]).decode().splitlines() == words


@pytest.mark.parametrize(
    ("words", "line"),
    [
        (["C:\\x\\a.csv", "--arm", "A & B's"], 'nph2ph C:\\x\\a.csv --arm "A & B\'s"'),
        (["--looks", "50%,75%", "--id", "", "@a"], 'nph2ph --looks "50%,75%" "--id=" "@a"'),
        (["--arm", "it's $x"], "& nph2ph --arm 'it''s $x'"),
        (["a b", "%PATH%"], "& nph2ph 'a b' '%PATH%'"),
        (["“x” & y"], "& nph2ph '“x” & y'"),
    ],
)
def test_windows_quotes_suit_cmd_and_powershell_or_else_stop_cmd(monkeypatch, words, line):
    monkeypatch.setattr(shell, "WINDOWS", True)
    assert shell.for_a_shell(["nph2ph", *words]) == line


def test_the_methods_list_only_what_computed():
    assert "scipy" in versions() and "lifelines" not in versions()
