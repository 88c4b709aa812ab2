"""What a trial may carry beside its times, events and arms: covariates and subgroups."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .errors import Nph2phError

MOST_TERMS = 50
MOST_LEVELS = 6  # of a subgroup's column
FEWEST_CLUSTERS, FEW_CLUSTERS = 10, 30  # refused and warned of, below these
MANY_MISSING = 0.05  # of the rows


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

    def clusters(self, cluster: Array) -> dict[str, int]:
        """How many each level's rows lie in."""
        return {
            name: len(np.unique(cluster[self.level == i])) for i, name in enumerate(self.levels)
        }


def clusters_by_arm(cluster: Array, arm: Array) -> tuple[int, int]:
    """How many clusters the control rows lie in, and how many the treated."""
    return len(np.unique(cluster[~arm])), len(np.unique(cluster[arm]))


def check_design(covariates: Covariates | None, events: int, clusters: int | None) -> None:
    terms = len(covariates.terms) if covariates else 0
    if terms > min(MOST_TERMS, events - 2) and terms:
        limit = f"{events:,} events can't carry so many"
        if terms > MOST_TERMS:
            limit = f"the limit is {MOST_TERMS}"
        raise Nph2phError(
            f"The covariates make {terms:,} terms, and {limit}. "
            "Adjust for fewer columns, merge rare levels, or stratify by a column with many."
        )
    if covariates and not np.isfinite(covariates.values).all():
        raise Nph2phError("A covariate is missing or not finite. Correct it, or leave its row out.")
    if clusters is not None and clusters < FEWEST_CLUSTERS:
        raise Nph2phError(
            f"There are {clusters} clusters, and robust errors need at least {FEWEST_CLUSTERS}. "
            "If each holds both arms, stratify by them instead."
        )
