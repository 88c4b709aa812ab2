"""The Downloads tab, and the route behind every download link."""

import mimetypes

from htmltools import Tag, tags
from shiny import Inputs, Outputs, Session, module, reactive, render, ui
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from nph2ph.figures.chart import Chart
from nph2ph.figures.formats import TITLES
from nph2ph.intake.examples import FIRST_EXAMPLE
from nph2ph.report.writers.bundle import ARCHIVE, FORMATS, REPORTS
from nph2ph.report.writers.exports import TRANSFORMS
from nph2ph.report.writers.workbook import WORKBOOK
from nph2ph.saved.archive import SAVED_FILE
from nph2ph.web.visitor import Visitor, needed
from nph2ph.web.workers import jobs
from nph2ph.web.workers.bounds import ServerError
from nph2ph.web.workers.pool import Priority
from nph2ph_core.errors import Nph2phError

from .controls import download, fold, offer
from .panels import figure_links

_TABLES = {
    "All tables (Excel)": WORKBOOK,
    "Models (CSV)": "models.csv",
    "All numbers (JSON)": "results.json",
}


@module.ui
def downloads_ui() -> Tag:
    return tags.div(
        {"class": "of-one"},
        tags.p(
            "Your plan uses no data, so the report and the ZIP hold the plan alone. For the "
            "example's, choose “This trial's fit” under “Next trial”.",
            id="plan-alone-note",
        ),
        offer(
            "Report",
            "The answer, figures and tables, with a methods paragraph and the command that repeats "
            "the analysis, and your plan if you have opened “Next trial”. It holds no patient rows.",
            download("Report (Word)", "report.docx"),
            download("Report (HTML)", "report.html"),
        ),
        offer(
            "To go on later, or hand it over",
            "One file with your upload and every choice. Upload it to come back to this page. It "
            "holds the patients' data, so share it only as you would share them.",
            download("Save this analysis", SAVED_FILE),
        ),
        offer(
            "Figures",
            "Names, axes, width and greyscale are set under “Names and figure style”.",
            *(download(f"Six panels ({kind.upper()})", f"six_panels.{kind}") for kind in FORMATS),
        ),
        ui.output_ui("figures"),
        ui.output_ui("tables"),
        ui.output_ui("transformed"),
        offer(
            "Everything",
            "The reports, figures and tables, with the patients' transformed rows. This takes a "
            "little while.",
            download("All files (ZIP)", ARCHIVE),
        ),
    )


@module.server
def downloads_server(input: Inputs, output: Outputs, session: Session, visitor: Visitor) -> None:
    @render.ui
    def tables() -> Tag:
        more = {
            f"{name.removesuffix('.csv').replace('_', ' ').capitalize()} (CSV)": name
            for name in needed(visitor.results()).sheets
        }
        links = (download(*item) for item in (_TABLES | more).items())
        return offer("Tables", "With every digit.", *links)

    @render.ui
    def transformed() -> Tag:
        results = needed(visitor.results())
        links = [
            download(f"{TITLES[name]} (CSV)", f"transformed_{name}.csv")
            for name in TRANSFORMS
            if name in results.models
        ]
        about = "To go on in any Cox software." if links else "No transform could be fitted."
        section = offer("The transformed data", about, *links)
        if links:
            section.append(
                tags.details(tags.summary("How to refit them"), tags.pre(results.refit_guide))
            )
        return section

    @render.ui
    def figures() -> Tag:
        results = needed(visitor.results())
        items = [
            tags.li(tags.span(title), figure_links(name, title))
            for name, (title, _) in results.captions.items()
            if isinstance(results.charts.get(name), Chart)
        ]
        return fold("Each figure on its own", tags.ul(items, class_="figure-list"))

    async def content(name: str) -> bytes:
        if name == "example.csv":
            return (
                await visitor.examples.worked(visitor.comparison.files.example or FIRST_EXAMPLE)
            ).data
        if name in visitor.downloads:
            return await visitor.downloads[name]()
        state = await visitor.settled()
        if visitor.is_overview and visitor.overview_file:
            return await visitor.overview_file(name)
        if state is None:
            raise Nph2phError("There is no such result to download. Analyse a file first.")
        trial, results = state
        whole = name in (ARCHIVE, *REPORTS)
        supplements = [made for make in visitor.supplements if whole and (made := await make())]
        arguments = (trial, results.options, results.style, results.bootstrap, supplements, name)
        return await visitor.tasks.run(Priority.DOWNLOAD, jobs.export, *arguments)

    # Shiny's own downloads answer 200 before the work starts, so a refusal would be a broken file.
    async def respond(request: Request) -> Response:
        name, headers = request.query_params.get("file", ""), {"Cache-Control": "no-store"}
        try:
            body = await content(name)
        except Nph2phError as error:
            return PlainTextResponse(
                str(error), 503 if isinstance(error, ServerError) else 422, headers
            )
        headers["Content-Disposition"] = f'attachment; filename="{name}"'
        return Response(body, headers=headers, media_type=mimetypes.guess_type(name)[0])

    @reactive.effect
    async def _() -> None:
        url = session.dynamic_route("file", respond)  # type: ignore[arg-type]  # async is allowed
        await session.send_custom_message("downloads", {"url": url})
