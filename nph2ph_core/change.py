"""The evidence that a trial's effect changes over time."""

from dataclasses import dataclass

from .cox import Effect
from .options import Options
from .risk_sets import RiskSets
from .trial import Trial
from .uncertainty.bridge_test import BridgeTest, bridge_test
from .uncertainty.heaps import HeapCheck, check_heaps, without_heaps

CLEAR, POSSIBLE = 0.01, 0.1  # the bridge test's p is below these


@dataclass(frozen=True, eq=False)
class Change:
    test: BridgeTest | None = None
    heap_checks: tuple[HeapCheck, ...] = ()  # made only when there is an apparent change to explain

    @property
    def verdict(self) -> str:
        """One of "none", "possible", "clear" and "timing".

        It is only as strong as the weakest of the bridge test and its checks for heaped times.
        """
        if self.test is None or self.test.p >= POSSIBLE:
            return "none"
        p = max([self.test.p, *(check.p for check in self.heap_checks)])
        return "clear" if p < CLEAR else "possible" if p < POSSIBLE else "timing"

    @property
    def claimed(self) -> bool:
        return self.verdict in ("possible", "clear")

    @property
    def weakening_checks(self) -> list[HeapCheck]:
        """Those that lower the grade that the bridge test alone would give."""
        level = CLEAR if self.test and self.test.p < CLEAR else POSSIBLE
        return [check for check in self.heap_checks if check.p >= level]


def change_in(
    trial: Trial, sets: RiskSets, breslow: Effect, efron: Effect, options: Options
) -> Change:
    if not breslow.estimable or len(sets.times) < 2:
        return Change()
    epsilon, seed = options.epsilon, options.seed
    test = bridge_test(sets, breslow.beta, efron.beta, epsilon, seed, trial=trial)
    tables = without_heaps(trial, sets) if test.p < POSSIBLE else []
    return Change(test, tuple(check_heaps(table, epsilon, seed) for table in tables))
