"""The sidebar: the data, the model and the look."""

from htmltools import Tag, TagList, tags
from shiny import module

from nph2ph.figures.formats import TITLES
from nph2ph.intake import limits
from nph2ph.intake.examples import EXAMPLES, TRIALS_EXAMPLE
from nph2ph.report.words.controls import LABELS
from nph2ph.web.figure_step import EXAMPLE_FIGURES
from nph2ph_core.options import MAX_ORDER, MODELS, Options

from . import controls
from .figure_step import figure_sidebar_ui
from .reading_extras import extras_ui


@module.ui
def sidebar_ui() -> TagList:
    return TagList(_data(), figure_sidebar_ui(), _model(), extras_ui(), _look())


def _data() -> Tag:
    examples = {name: example.title for name, example in EXAMPLES.items()} | EXAMPLE_FIGURES
    examples[TRIALS_EXAMPLE] = "Simulated: eight trials, pooled"
    paste = tags.textarea(
        controls.UNBOUND,
        id="paste",
        rows=4,
        class_="form-control form-control-sm",
        aria_label="A table copied from a spreadsheet, with its header",
    )
    return tags.section(
        tags.label("Upload a trial", for_="upload", id="upload-label"),
        tags.div(
            tags.input(
                controls.UNBOUND,
                type="file",
                id="upload",
                multiple=True,
                title="",
                aria_describedby="upload-hint",
            ),
            tags.span("Choose or drop a file", aria_hidden="true"),
            id="drop-zone",
        ),
        tags.progress(id="upload-progress", hidden=True, aria_label="Upload"),
        tags.p(
            f"One row a patient: CSV, Excel, SAS, SPSS, Stata or R. Or a Kaplan-Meier figure, or a "
            f"saved analysis. Up to {limits.UPLOAD.most / limits.MB:g} MB, held in the server's "
            "memory only until you leave, and never stored, logged or shown to others.",
            id="upload-hint",
            class_="hint",
        ),
        tags.p(
            tags.input(controls.UNBOUND, type="file", id="add-files", multiple=True),
            tags.label(
                "Add a comparison",
                for_="add-files",
                title="More endpoints, arms or trials, side by side",
            ),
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
        tags.p(tags.a("Plan a trial without any data", href="#", id="plan-alone"), class_="hint"),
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
            controls.entry("changepoint", "Changepoint", "automatic", "Or drag its handle."),
            controls.button("Back to the estimate", "setting", "changepoint", id="to-estimate"),
            is_open=True,
        ),
        controls.fold(
            "More model choices",
            controls.entry("visits", LABELS["visits"], "none", "Groups times to a scan schedule."),
            controls.select("setting", "criterion", "Place the changepoint by", criteria),
            controls.select("setting", "legendre_order", "Order of the Legendre curve", orders, ""),
            controls.entry("curvature_bound", "Bound on its second derivative", "none"),
            controls.entry("epsilon", "Margin of the bridge not judged, ε", str(Options.epsilon)),
            controls.entry("seed", "Seed of the simulations", str(Options.seed)),
        ).add_class("of-one"),
        aria_label="Model",
    )


def _look() -> Tag:
    shown = {"": "Survival", "on": "Cumulative incidence (1 − survival)"}
    widths = {
        "": "Usual, with a title",
        "single": "Single column (89 mm)",
        "double": "Double column (183 mm)",
    }
    return tags.section(
        controls.fold(
            "Names and figure style",
            controls.entry("endpoint", "Endpoint", "such as Overall survival", kind="text"),
            controls.entry(
                "control_name", "Name of the control arm", "as in the file", kind="text"
            ),
            controls.entry(
                "treated_name", "Name of the treated arm", "as in the file", kind="text"
            ),
            tags.div(
                controls.entry("time_end", "Time axis: end", "auto"),
                controls.entry("time_step", "Step", "auto"),
                class_="pair",
            ),
            controls.select("setting", "incidence", "Curves show", shown),
            controls.select("setting", "column", "Width of downloaded figures", widths),
            controls.switch("greyscale", "Greyscale"),
            controls.switch("annotate", "Hazard ratio and medians on A"),
        ),
        aria_label="Names and figure style",
    )
