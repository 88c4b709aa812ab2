"""Every file that can be taken away, by name. The page, `--export` and Python all use these."""

import io
import json
import zipfile
from collections.abc import Callable, Iterator
from functools import partial

from nph2ph.figures.catalogue import PANELS
from nph2ph_core.analysis import Analysis
from nph2ph_core.errors import Nph2phError

from . import spreadsheets
from .dictionary import as_dictionary
from .transformed import refit_guide, transformed_data

FORMATS = ("svg", "pdf", "png")
TRANSFORMS = ("changepoint", "two_changepoints", "legendre")
ARCHIVE = "nph2ph_results.zip"


def as_json(analysis: Analysis, ascii_only: bool = False) -> str:
    return json.dumps(as_dictionary(analysis), indent=2, allow_nan=False, ensure_ascii=ascii_only)


def _report(analysis: Analysis) -> bytes:
    from .document import report_html  # plotnine is slow to import, and most runs draw nothing

    return report_html(analysis).encode()


def _figure(name: str, kind: str, analysis: Analysis) -> bytes:
    from nph2ph.figures.render import figure_file

    return figure_file(analysis, name, kind)


def _transformed(name: str, analysis: Analysis) -> bytes:
    return spreadsheets.as_csv(transformed_data(analysis, name))


FILES: dict[str, Callable[[Analysis], bytes]] = {
    "report.html": _report,
    "results.json": lambda analysis: as_json(analysis).encode(),
    "models.csv": lambda analysis: spreadsheets.as_csv(spreadsheets.models_table(analysis)),
    "process.csv": lambda analysis: spreadsheets.as_csv(spreadsheets.process_table(analysis)),
    "curves.csv": lambda analysis: spreadsheets.as_csv(spreadsheets.curves_table(analysis)),
    **{f"transformed_{name}.csv": partial(_transformed, name) for name in TRANSFORMS},
    "transformed_refit.txt": lambda analysis: refit_guide(analysis).encode(),
    **{
        f"{name}.{kind}": partial(_figure, name, kind)
        for name in ("six_panels", *PANELS)
        for kind in FORMATS
    },
}
LEFT_OUT = "left_out.txt"


def all_files(analysis: Analysis) -> Iterator[tuple[str, bytes | None]]:
    """Each file's content, or None if it can't be made. LEFT_OUT comes last, and says why."""
    reasons = []
    for name, make in FILES.items():
        try:
            yield name, make(analysis)
        except Nph2phError as error:
            reasons.append(f"{name}: {error}\n")
            yield name, None
    yield LEFT_OUT, "".join(reasons).encode() or None


def archive(analysis: Analysis) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, content in all_files(analysis):
            if content is not None:
                bundle.writestr(name, content)
    return buffer.getvalue()
