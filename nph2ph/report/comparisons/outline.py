"""What the report of several comparisons holds, in order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from nph2ph.figures import catalogue as of_one
from nph2ph.figures.comparisons import catalogue
from nph2ph.report import outline
from nph2ph.report.outline import Block, Code, Figures, Heading, Paragraph, Supplement, Warnings
from nph2ph.report.tables import Place, Table, TextTable, printed, tables_of
from nph2ph.report.words import answer, cautions, commands
from nph2ph.report.words.methods import CITATION, versions
from nph2ph_core.analysis import Analysis
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.shell import for_a_shell, which_shell

from . import words
from .each import sentences_by_name
from .methods import methods_paragraph
from .phrases import common_endpoint
from .tables import overview_tables, pooled_tables
from .tables.fitting import fitted

_LETTERS, _GAP = 106, 4  # across a table on an A4 page, and between its columns
_MOST_WITH_NAMED_PERIODS = 8  # trials, in a forest plot on one page
_MOST_WITH_SIX_PANELS = 6  # comparisons; beyond these, drawing them would take minutes


def title(c: Comparisons) -> str:
    count, endpoint = len(c.members), common_endpoint(c)
    what = f"{count} trials pooled" if c.options.pool else f"{count} comparisons side by side"
    what = what if count > 1 else next(iter(c.members))
    return f"Treatment effect over time: {f'{endpoint}, ' if endpoint else ''}{what}"


def blocks(
    c: Comparisons, supplements: Iterable[Supplement] = (), command: Sequence[str] = ()
) -> Iterator[Block]:
    """`command` has the words of one that repeats it all."""
    pooled = pooled_tables(c)
    yield from _opening(c)
    if c.pooled:
        yield from _texts(pooled, Place.ARMS)
        yield _pooled_forest(c)
        yield _figures(c, "pooled_hazard_ratio", *(["pooled_rmst"] if c.pooled.rmst else []))
        yield Heading("The trials side by side")
    yield from _texts(overview_tables(c))
    yield from _sentences(c) if c.pooled else ()
    yield _figures(c, *(n for n in catalogue.SIDE_BY_SIDE if n != "all_forest" or not c.pooled))
    for supplement in supplements:
        yield from supplement.blocks
    yield Heading("Methods")
    yield Paragraph(methods_paragraph(c))
    yield Paragraph(CITATION)
    if c.pooled:
        yield Heading("Appendix: what the pool rests on")
        yield from _texts(pooled, Place.STANDARD, Place.MODELS)
    for number, (name, analysis) in enumerate(c.analyses.items(), start=1):
        yield Heading(f"{'Trial' if c.pooled else 'Comparison'} {number}: {name}", new_page=True)
        yield from _own_page(analysis, number)
        if len(c.members) <= _MOST_WITH_SIX_PANELS:
            yield Figures(of_one.figures_named(analysis, "six_panels"), f"six_panels_{number}")
    yield Heading("Appendix: repeating this analysis", new_page=True)
    if command:
        yield Code(for_a_shell(command))
    for name in c.analyses:
        yield from _own_source(c, name)
    yield Paragraph(which_shell(), style="small-print")
    yield Paragraph(versions(), style="small-print")


def notebook_blocks(c: Comparisons) -> Iterator[Block]:
    pooled = pooled_tables(c)
    yield from _opening(c)
    yield from _texts([*pooled, *overview_tables(c)], Place.ARMS, Place.OVER_TIME)
    yield _figures(c, "pooled_forest" if c.pooled else "all_forest", "all_curves")


def _opening(c: Comparisons) -> Iterator[Block]:
    if c.pooled:
        first, *rest = words.answer(c)
        yield Paragraph(" ".join(rest), first, "answer")
    else:
        yield from _sentences(c)
    yield Warnings(tuple(words.warnings_of(c)))
    yield Paragraph(words.EXPLORATORY, style="small-print")


def _sentences(c: Comparisons) -> list[Paragraph]:
    return [Paragraph(said, f"{name}:") for name, said in sentences_by_name(c).items()]


def _texts(tables: list[Table], *places: Place) -> list[TextTable]:
    return list(fitted(printed(tables, *places), _LETTERS, gap=_GAP))


def _figures(c: Comparisons, *names: str) -> Figures:
    return Figures(tuple(catalogue.figure_of(c, name) for name in names))


def _pooled_forest(c: Comparisons) -> Figures:
    """With many trials, the named periods would shrink it past reading. The tables have those."""
    if not c.options.split or len(c.members) <= _MOST_WITH_NAMED_PERIODS:
        return _figures(c, "pooled_forest")
    without = replace(c, options=replace(c.options, split=None))
    return Figures((replace(catalogue.figure_of(without, "pooled_forest"), name="short_forest"),))


def _own_page(analysis: Analysis, number: int) -> Iterator[Block]:
    tables = tables_of(analysis)
    yield Paragraph(" ".join(answer.sentences(analysis)))
    yield from printed(tables, Place.ANSWER, Place.ARMS)
    yield from printed(table for table in tables if table.asked and table.name != "split")
    yield Warnings(tuple(cautions.warnings_of(analysis)))
    figures = outline.first_figures(analysis)
    # Figures that stand alone are kept by name, which every comparison's would share.
    yield replace(
        figures, figures=tuple(replace(f, name=f"{f.name}_{number}") for f in figures.figures)
    )
    yield outline.reading_paragraph(analysis)


def _own_source(c: Comparisons, name: str) -> Iterator[Block]:
    analysis, said = c.analyses[name], "The data came from a DataFrame."
    if (source := analysis.trial.source).sha256:
        said = f"SHA-256 of the file “{source.name}”: {source.sha256}."
    if name in c.converted:  # its own command would give the times in their old unit
        said += f" Its times were converted from {c.converted[name]} to {c.unit}."
    yield Paragraph(said, f"{name}:", "small-print")
    if source.sha256 and name not in c.converted:
        yield Code(commands.command(analysis))
