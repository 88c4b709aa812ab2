"""Several comparisons as plain text."""

from nph2ph.report.tables import Place, Table, printed
from nph2ph.report.writers.terminal import WIDTH, bullets, table_text, wrap
from nph2ph_core.messages import PROMPT, Message, of_kind
from nph2ph_core.pooling.comparisons import Comparisons

from . import words
from .each import sentences_by_name
from .tables import overview_tables, pooled_tables
from .tables.fitting import fitted


def summary(c: Comparisons, full: bool = False) -> str:
    """The answer, its tables and the warnings; or with every table, and how each file was read."""
    warnings = words.warnings_of(c)
    first = of_kind(warnings, "guessed_control", "doubt")
    each = [Message(f"{name}: ", said) for name, said in sentences_by_name(c).items()]
    pooled = [t for t in pooled_tables(c)[1:] if full or t.place == Place.ARMS]
    blocks = [
        bullets("Check first how the files were read", list(first)),
        wrap(" ".join(words.answer(c))) if c.pooled else "",
        *_texts(pooled),
        bullets("Each comparison", list(each)) if full or not c.pooled else "",
        *_texts(overview_tables(c)),
        bullets("Warnings", [line for line in warnings if line not in first]),
        wrap(words.EXPLORATORY),
    ]
    if full:
        blocks += [
            bullets(f"How “{name}” was read", [*trial.source.notes, *trial.source.warnings])
            for name, trial in c.trials.items()
        ]
    else:
        how = "add full=True" if PROMPT.get() == "python" else "add --full"
        more = "weights, restricted means, leaving one out, and " if c.pooled else ""
        blocks.append(wrap(f"For {more}how each file was read, {how}."))
    return "\n\n".join(filter(None, blocks))


def _texts(tables: list[Table]) -> list[str]:
    return [table_text(part) for part in fitted(printed(tables), WIDTH, wraps=False)]
