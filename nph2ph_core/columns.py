"""What a trial may carry beside its times, events and arms: covariates and subgroups."""

from dataclasses import dataclass

from .arrays import Array

MOST_TERMS = 50
MOST_LEVELS = 6  # of a subgroup's column
FEWEST_CLUSTERS, FEW_CLUSTERS = 10, 30  # refused and warned of, below these


@dataclass(frozen=True)
class Term:
    """A column taken as a line or, with `level`, that level against `reference`."""

    column: str
    level: str | None = None
    reference: str | None = None


@dataclass(frozen=True, eq=False)
class Covariates:
    terms: tuple[Term, ...]
    values: Array  # a row for each of the trial's, and a column for each term

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(term.column for term in self.terms))


@dataclass(frozen=True, eq=False)
class Grouping:
    """A column that divides the patients into subgroups."""

    column: str
    levels: tuple[str, ...]
    level: Array  # each row's index into them, or -1 if it has no value
