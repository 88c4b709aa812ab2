"""Which curve is which arm's: by the figure's clues, checked against its numbers, or else asked."""

import math
from dataclasses import replace
from functools import cache
from itertools import combinations, permutations

import numpy as np

from nph2ph.intake.cells import key_of
from nph2ph.intake.choices import listing, quoted, roughly
from nph2ph_core.messages import remedy
from nph2ph_core.reconstruction.patients import misfit, rebuild_arm

from .conflicts import strain
from .guidance import Guidance
from .published import MissingError, Published
from .traces import Clue, Scale, Trace, named

Pairs = dict[str, int]  # each arm's curve
_MOST_TRIED = 24  # ways to pair the curves and rows that the clues leave


def tie(found: Published, scale: Scale, guidance: Guidance) -> int:
    """Names `found`'s traces after their tables. Gives the number of kinds of evidence for that."""
    clues = [*(found.clues or ())]
    # A user who names a row "Curve 1" means the curve that the overlay calls so.
    clues += [
        Clue("your table", index, arm)
        for index, trace in enumerate(found.traces)
        for arm in found.tables
        if key_of(arm) == key_of(trace.arm) and not any(clue.arm == arm for clue in clues)
    ]
    pairs = {clue.arm: clue.curve for clue in clues}
    for one, other in combinations(clues, 2):
        if (one.arm == other.arm) != (one.curve == other.curve):
            where = " and ".join(dict.fromkeys([one.source, other.source]))
            raise _question(found, f"The figure is at odds with itself, in {where}.")
    numbers, sources = _Numbers(found, scale), {clue.source for clue in clues}
    arms = [arm for arm in found.tables if arm not in pairs]
    curves = [index for index in range(len(found.traces)) if index not in pairs.values()]
    if len(arms) == 1 == len(curves):
        pairs[arms[0]] = curves[0]
    elif len(arms) == len(curves) > 1 and (fitted := numbers.best(pairs, arms, curves)):
        pairs = fitted
        found.warnings.append(_by_fit(found, pairs, arms))
    wanted = [named(a, found.tables, "the numbers at risk") for a in _chosen(guidance)]
    if not set(wanted if len(wanted) == 2 else found.tables) <= set(pairs):
        raise _question(found, "Neither the figure's text nor its numbers at risk say it.")
    verdicts = numbers.verdicts(pairs)
    if against := [source for source, agrees in verdicts if not agrees]:
        by = " and ".join(sorted(sources))
        raise _question(found, f"By {by} they go one way, and by {against[0]} the other.")
    if len(found.traces) > len(pairs) == len(found.tables):
        found.warnings.append(
            f"The plot has {len(found.traces)} lines and {len(pairs)} rows at risk. Only the lines of "
            f"{listing(pairs)} were read: check them on the overlay."
        )
    _rename(found, pairs)
    return max(len(sources | {source for source, _ in verdicts}), 1)


def _chosen(guidance: Guidance) -> list[str]:
    return [guidance.control, guidance.treated] if guidance.control and guidance.treated else []


def _rename(found: Published, pairs: Pairs) -> None:
    names = {arm: arm for arm in pairs}
    if found.nameless:
        names = {arm: found.traces[curve].arm for arm, curve in pairs.items()}
        found.tables = {names.get(arm, arm): table for arm, table in found.tables.items()}
    in_order = sorted(pairs, key=lambda arm: list(found.tables).index(names[arm]))
    found.traces = [replace(found.traces[pairs[arm]], arm=names[arm]) for arm in in_order]


class _Numbers:
    """What the numbers at risk and the printed medians say of a pairing."""

    def __init__(self, found: Published, scale: Scale) -> None:
        self._tables, self._medians = found.tables, found.printed.medians
        self._curves = [scale.curve(trace) for trace in found.traces]
        self._misfit = cache(self._misfit_of)

    def _strain(self, pairs: Pairs) -> float:
        return sum(
            strain([self._curves[pairs[arm]] for arm in two], [self._tables[arm] for arm in two])
            for two in combinations(pairs, 2)
        )

    def _misfit_of(self, arm: str, curve: int) -> float:
        rebuilt = rebuild_arm(self._curves[curve], self._tables[arm])
        return misfit(rebuilt.curve, rebuilt.exits)

    def _by_table(self, pairs: Pairs, other: Pairs) -> bool:
        return self._strain(other) > 2 * self._strain(pairs) + 12

    def _by_steps(self, pairs: Pairs, other: Pairs) -> bool:
        """A step's height is one over the number at risk, so drawn steps fit one table far better."""
        differ = [arm for arm in pairs if pairs[arm] != other[arm]]
        ours, theirs = (sum(self._misfit(arm, p[arm]) for arm in differ) for p in (pairs, other))
        return theirs > 4 * ours + 3e-4 and not self._by_table(other, pairs)

    def _by_medians(self, pairs: Pairs, other: Pairs) -> bool:
        def miss(arm: str, index: int) -> float:
            curve, printed = self._curves[index], self._medians[arm]
            ours = float(curve.passes(np.array(0.5))) if curve.survival[-1] <= 0.5 else math.inf
            return abs(min(ours, 1.2 * curve.end) - min(printed, 1.2 * curve.end)) / curve.end

        differ = [arm for arm in pairs if pairs[arm] != other[arm]]
        return set(differ) <= set(self._medians) and all(
            miss(arm, pairs[arm]) < 0.015 and miss(arm, other[arm]) > 0.04 for arm in differ
        )

    def best(self, known: Pairs, arms: list[str], curves: list[int]) -> Pairs | None:
        """The pairing of the rest that is clearly better than every other."""
        if math.factorial(len(arms)) > _MOST_TRIED:
            return None
        ways = [known | dict(zip(arms, order, strict=True)) for order in permutations(curves)]
        tests = self._by_table, self._by_medians, self._by_steps
        winners = [
            way
            for way in ways
            if all(any(test(way, other) for test in tests) for other in ways if other is not way)
        ]
        return winners[0] if len(winners) == 1 else None

    def verdicts(self, pairs: Pairs) -> list[tuple[str, bool]]:
        """For each exchange of two names, the facts that are for the pairing or against it."""
        tests = {"the numbers at risk": self._by_table, "the printed medians": self._by_medians}
        found = []
        for one, two in combinations(pairs, 2):
            ours = {one: pairs[one], two: pairs[two]}
            swapped = {one: pairs[two], two: pairs[one]}
            for source, test in tests.items():
                if (agrees := test(ours, swapped)) or test(swapped, ours):
                    found.append((source, agrees))
        return found


def _by_fit(found: Published, pairs: Pairs, arms: list[str]) -> str:
    end = min(found.traces[pairs[arm]].time.max() for arm in arms)
    highest = max(arms, key=lambda arm: _level(found.traces[pairs[arm]], end))
    name = found.traces[pairs[highest]].arm if found.nameless else highest
    return (
        "The figure's text doesn't tie its curves to the numbers at risk, so they were matched by "
        f"fit: {quoted(name)} is the curve that ends higher. Check that against the figure."
    )


def _level(trace: Trace, time: float) -> float:
    return float(np.interp(time, trace.time, trace.level))


def _question(found: Published, why: str) -> MissingError:
    """With a place on each curve, at the time when they are furthest apart."""
    assert found.x and found.y
    traces = found.traces
    times = np.linspace(0.1, 0.95, 60) * min(trace.time.max() for trace in traces)
    levels = np.array([np.interp(times, trace.time, trace.level) for trace in traces])
    when = int(np.diff(np.sort(levels, axis=0), axis=0).min(axis=0).argmax())
    places = [
        f"{found.x.place(times[when]):.1f},{found.y.place(level):.1f}"
        for level in np.sort(levels[:, when])[::-1]
    ]
    # The legend's names are in doubt, so the curves don't show them.
    found.traces = [replace(t, arm=f"Curve {n}") for n, t in enumerate(traces, start=1)]
    return MissingError(
        "names",
        f"Which curve is which arm's? {why}",
        f"At time {roughly(times[when])} the curves are, from the top, at {' and '.join(places)}. Give ",
        remedy("curve"),
        f" with one of those places for each of two arms among {listing(found.tables)}, as in ",
        remedy("curve", f"{next(iter(found.tables))}=X,Y"),
        ".",
    )
