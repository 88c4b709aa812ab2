"""Reports and exported files, on the caller's disk."""

from pathlib import Path

from tqdm import tqdm

from nph2ph.report.writers.bundle import Bundle

from .files import PathLike, explained


def write_files(exports: Bundle, report: PathLike | None, folder: PathLike | None) -> None:
    """A report whose name ends in .docx is for Word, and any other is HTML."""
    if folder is not None:  # first, so that a Word report finds its figures drawn
        _write_folder(exports, Path(folder))
    if report is not None:
        path = Path(report)
        with explained("written", path):
            path.parent.mkdir(parents=True, exist_ok=True)
            word = path.suffix.lower() == ".docx"
            path.write_bytes(exports.file("report.docx" if word else "report.html"))


def _write_folder(exports: Bundle, folder: Path) -> None:
    with explained("written", folder):
        folder.mkdir(parents=True, exist_ok=True)
        # disable=None shows the bar in a terminal only.
        files = tqdm(
            exports.all_files(), "Export", len(exports.names) + 1, unit=" files", disable=None
        )
        for name, content in files:
            if content is None:  # an earlier export's file must not pass for one of this analysis
                (folder / name).unlink(missing_ok=True)
            else:
                (folder / name).write_bytes(content)
