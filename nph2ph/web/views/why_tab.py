"""The tab of subgroups, covariates and competing events. www/why.js shows it only if there are any."""

from htmltools import Tag, TagList, tags
from shiny import Inputs, Outputs, Session, module, reactive, render, ui

from nph2ph.web.visitor import Visitor
from nph2ph.web.workers.jobs import Captions

from .panels import frame
from .result_tabs import fill

_INVITATION = "Click a level to see its curves and effect process beside the others'."


@module.ui
def why_ui() -> TagList:
    return TagList(ui.output_ui("figures"), ui.output_ui("why"))


@module.server
def why_server(input: Inputs, output: Outputs, session: Session, visitor: Visitor) -> None:
    # Set only when they differ, so that a new result leaves the frames, and the focus, in place.
    framed = reactive.value[Captions]({})

    @reactive.effect
    async def _() -> None:
        if (results := visitor.results()) is None:
            return
        captions = {name: results.captions[name] for name in results.why}
        with reactive.isolate():
            if captions != framed():
                framed.set(captions)
        message = {
            "captions": results.captions,
            "exists": bool(captions or results.html["why"]),
            "column": results.first_column,
        }
        await session.send_custom_message("why", message)

    @render.ui
    def figures() -> Tag:
        frames = [
            frame(name, title, f"{_INVITATION} {reading}" if name == "forest" else reading)
            for name, (title, reading) in framed().items()
        ]
        return tags.div(frames, id="why", class_="panels")

    fill(output, visitor, "why")
