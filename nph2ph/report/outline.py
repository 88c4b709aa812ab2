"""What a report holds, in order. The HTML and the Word file both lay out these blocks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from nph2ph.figures import catalogue
from nph2ph.figures.catalogue import Figure
from nph2ph_core.analysis import Analysis
from nph2ph_core.messages import concatenated
from nph2ph_core.shell import which_shell

from .tables import Place, Table, TextTable, printed, tables_of
from .words import answer, commands, methods
from .words.cautions import warnings_of
from .words.phrases import listed

_FIRST_PAGE = ("kaplan_meier", "hazard_ratio")
_DIAGNOSTICS = (
    "survival_ph",
    "survival_model",
    *catalogue.PROFILES,
    *catalogue.COMPANIONS,
    "bridge_chance",
)


@dataclass(frozen=True)
class Heading:
    text: str
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str = ""  # in bold, before the text
    style: str = ""  # "answer", "plan-answer", "small-print" or "reading"


@dataclass(frozen=True)
class Warnings:
    lines: tuple[str, ...]


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Figures:
    """With a `name` they are the panels of one figure, and otherwise each stands alone."""

    figures: tuple[Figure, ...]
    name: str = ""
    abreast: bool = False  # side by side, each as wide as a journal's column


Block = Heading | Paragraph | Warnings | Code | Figures | TextTable


@dataclass(frozen=True)
class Supplement:
    """What another step adds to the reports, before the methods, and to the exported files."""

    blocks: tuple[Block, ...] = ()  # their figures are exported too
    files: dict[str, bytes] = field(default_factory=dict)
    sheets: tuple[Table, ...] = ()  # for the workbook


def title(analysis: Analysis) -> str:
    return f"Treatment effect over time: {analysis.trial.endpoint or analysis.trial.source.name}"


def answer_paragraph(analysis: Analysis) -> Paragraph:
    first, *rest = answer.brief_sentences(analysis)
    return Paragraph(" ".join(rest), first, "answer")


def reading_paragraph(analysis: Analysis) -> Paragraph:
    text = concatenated(" ", [answer.arms_line(analysis), *analysis.trial.source.notes])
    return Paragraph(text, "How the file was read.", "reading")


def small_print(analysis: Analysis) -> Paragraph:
    notes = [answer.transform_note(analysis), answer.EXPLORATORY]
    return Paragraph(" ".join(filter(None, notes)), style="small-print")


def first_figures(analysis: Analysis) -> Figures:
    names = (name for name in _FIRST_PAGE if name not in catalogue.omitted(analysis))
    first = tuple(replace(catalogue.figure_of(analysis, name), letter="") for name in names)
    return Figures(
        first, abreast=len(first) == 2 and not any(isinstance(f.chart, str) for f in first)
    )


def _why(analysis: Analysis, tables: list[TextTable]) -> Iterator[Block]:
    trial = analysis.trial
    topics = {
        "covariates": trial.covariates,
        "subgroups": trial.subgroups,
        "competing events": trial.competing is not None,
    }
    if present := [topic for topic, given in topics.items() if given]:
        yield Heading(listed(present).capitalize())
        yield from tables
        yield Figures(catalogue.why_figures(analysis))


def blocks(analysis: Analysis, supplements: Iterable[Supplement] = ()) -> Iterator[Block]:
    omitted, source = catalogue.omitted(analysis), analysis.trial.source

    tables = tables_of(analysis)

    def figures(names: Iterable[str], name: str = "") -> Figures:
        shown = (catalogue.figure_of(analysis, n) for n in names if n not in omitted)
        return Figures(tuple(shown), name)

    yield answer_paragraph(analysis)
    yield from printed(tables, Place.ANSWER)
    yield Warnings(tuple(warnings_of(analysis)))
    yield first_figures(analysis)
    yield small_print(analysis)
    yield Heading("Results")
    yield Paragraph(" ".join(answer.sentences(analysis)))
    yield reading_paragraph(analysis)
    yield from printed(tables, Place.ARMS, Place.STANDARD)
    yield from printed(tables, Place.OVER_TIME)
    yield figures(["landmark"])
    yield from _why(analysis, printed(tables, Place.WHY))
    for supplement in supplements:
        yield from supplement.blocks
    yield Heading("Methods")
    yield Paragraph(methods.methods_paragraph(analysis))
    yield Paragraph(methods.CITATION)
    yield Heading("Appendix: diagnostics")
    yield Paragraph("The six panels of the transform, and the checks behind the answer.")
    yield figures(catalogue.SIX_PANELS, "six_panels")
    yield from printed(tables, Place.MODELS)
    yield figures(_DIAGNOSTICS)
    yield Heading("Appendix: repeating this analysis")
    if source.sha256:
        yield Paragraph(f"SHA-256 of the file “{source.name}”: {source.sha256}")
    else:
        yield Paragraph("The data came from a DataFrame. For the command, save it as a file first.")
    yield Code(commands.command(analysis))
    yield Paragraph(which_shell(), style="small-print")
    yield Paragraph(methods.versions(), style="small-print")
