"""The evidence that a trial's effect changes over time."""

from dataclasses import dataclass
from functools import cached_property

from .fits import Fits
from .uncertainty.bridge_test import BridgeTest, bridge_test
from .uncertainty.heaps import HeapCheck, check_heaps, without_heaps

CLEAR, POSSIBLE = 0.01, 0.1  # the bridge test's p is below these


@dataclass(frozen=True, eq=False, repr=False)
class Tested(Fits):
    @cached_property
    def bridge_test(self) -> BridgeTest | None:
        if not self.breslow.estimable or len(self.sets.times) < 2:
            return None
        options = self.options
        return bridge_test(
            self.sets,
            self.breslow.beta,
            self.efron.beta,
            options.epsilon,
            options.seed,
            trial=self.scored,
        )

    @cached_property
    def heap_checks(self) -> tuple[HeapCheck, ...]:
        """Made only when there is an apparent change to explain."""
        if self.bridge_test is None or self.bridge_test.p >= POSSIBLE:
            return ()
        tables = without_heaps(self.scored, self.sets)
        return tuple(check_heaps(t, self.options.epsilon, self.options.seed) for t in tables)

    @property
    def change(self) -> str:
        """The evidence that the effect changes: "none", "possible", "clear" or "timing".

        It is only as strong as the weakest of the bridge test and its checks for heaped times.
        """
        if self.bridge_test is None or self.bridge_test.p >= POSSIBLE:
            return "none"
        p = max([self.bridge_test.p, *(check.p for check in self.heap_checks)])
        return "clear" if p < CLEAR else "possible" if p < POSSIBLE else "timing"

    @property
    def weakening_checks(self) -> list[HeapCheck]:
        """Those that lower the grade that the bridge test alone would give."""
        level = CLEAR if self.bridge_test and self.bridge_test.p < CLEAR else POSSIBLE
        return [check for check in self.heap_checks if check.p >= level]

    @property
    def changes(self) -> bool:
        return self.change in ("possible", "clear")
