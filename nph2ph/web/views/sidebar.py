"""The sidebar: the data, how it is read, and the model."""

from pathlib import Path

from htmltools import Tag, TagList, tags
from shiny import Inputs, Outputs, Session, module, reactive, ui

from nph2ph.figures.formats import TITLES
from nph2ph.intake import limits
from nph2ph.intake.examples import EXAMPLES
from nph2ph.web.visit import Visit
from nph2ph_core.options import MAX_ORDER, MODELS, Options

from . import controls
from .reading_controls import reading_server, reading_ui


@module.ui
def sidebar_ui() -> TagList:
    return TagList(_data(), reading_ui("reading"), _model())


def _data() -> Tag:
    examples = {name: example.title for name, example in EXAMPLES.items()}
    paste = tags.textarea(
        controls.UNBOUND,
        id="paste",
        rows=4,
        class_="form-control form-control-sm",
        aria_label="A table copied from a spreadsheet, with its header",
    )
    return tags.section(
        ui.input_file(
            "upload", "Upload a trial: one row a patient", placeholder="CSV, Excel, SAS…"
        ),
        tags.p(
            f"Up to {limits.UPLOAD.most / limits.MB:g} MB. Your file is deleted from the server's disk "
            "once read, held in memory only until you leave, and never logged or shown to others.",
            class_="hint",
        ),
        controls.fold(
            "Or paste a table",
            paste,
            tags.button(
                "Read it", type="button", id="read-paste", class_="btn btn-sm btn-outline-primary"
            ),
        ),
        controls.select("example", "example", "Or try an example", {"": "Choose…", **examples}),
        tags.p(
            controls.download("Download the example as a template", "example.csv"), class_="hint"
        ),
        aria_label="Data",
    )


def _model() -> Tag:
    models = {"": "Automatic", **{name: TITLES[name] for name in MODELS}}
    criteria = {"": "Least squares (as in the paper)", "likelihood": "Partial likelihood"}
    orders = {
        "" if n == Options.legendre_order else str(n): str(n) for n in range(1, MAX_ORDER + 1)
    }
    return tags.section(
        controls.fold(
            "Model",
            controls.select("setting", "model", "Model in view", models),
            controls.entry(
                "changepoint", "Changepoint", "estimated", "Or drag it in panel A or C."
            ),
            controls.button("Back to the estimate", "setting", "changepoint", id="to-estimate"),
            is_open=True,
        ),
        controls.fold(
            "More model choices",
            controls.select("setting", "criterion", "Place the changepoint by", criteria),
            controls.select("setting", "legendre_order", "Order of the Legendre curve", orders, ""),
            controls.entry("curvature_bound", "Bound on its second derivative", "none"),
            controls.entry("epsilon", "Margin of the bridge not judged, ε", str(Options.epsilon)),
            controls.entry("seed", "Seed of the simulations", str(Options.seed)),
        ),
        aria_label="Model",
    )


@module.server
def sidebar_server(input: Inputs, output: Outputs, session: Session, visit: Visit) -> None:
    reading_server("reading", visit)

    @reactive.effect
    @reactive.event(input.upload)
    async def _() -> None:
        for file in input.upload():
            await visit.take_upload(file["name"], Path(file["datapath"]))
