"""Every table of several comparisons. The page, terminal, reports and files all read this list."""

from nph2ph.report.tables import Table
from nph2ph_core.pooling.comparisons import Comparisons

from . import overview, pooled

_OF_A_POOL = (
    pooled.answer,
    pooled.estimates,
    pooled.terms,
    pooled.rmst,
    pooled.leave_one_out,
    pooled.over_time,
)


def tables_of(c: Comparisons) -> list[Table]:
    return [*pooled_tables(c), *overview_tables(c)]


def pooled_tables(c: Comparisons) -> list[Table]:
    """These need no trial's own test or models, and so are quick."""
    return [table for tables in _OF_A_POOL for table in tables(c, c.pooled)] if c.pooled else []


def overview_tables(c: Comparisons) -> list[Table]:
    return [*overview.overview(c), *overview.split(c)]
