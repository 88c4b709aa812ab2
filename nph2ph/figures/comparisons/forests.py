"""What the forest plots of several comparisons show, and what their footnotes say."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from nph2ph_core.cox import no_effect
from nph2ph_core.pooling.comparisons import Comparisons
from nph2ph_core.pooling.estimate import Pooled, Term
from nph2ph_core.pooling.pool import Pool

from .. import formats, svg
from ..layouts import Sheet
from ..sheet_writer import written
from .forest_table import ACROSS, LEFT_OUT, PETO, Block, Column, Measure, forest_sheet
from .scales import difference_scale, ratio_scale
from .shared import arm_titles, common_arms, period_title

# Of all bands together, beyond which named periods are left to the tables.
_ROWS_OF_A_PAGE, _MOST_ROWS = 60, 120
_LONGEST_ARMS = 230  # pixels
_RATIO = Measure(
    "HR (95% CI)",
    ratio_scale,
    formats.short_ratio,
    "–",
    ("Lower event rate on", "treated", "control"),
)
_ARROW = "an arrow marks an interval that runs off the axis."
_NO_MEAN = "events compete, patients switch arms, or there is no event by then"
_NO_ROOM = "The named periods are in the tables."


def all_forest(c: Comparisons) -> Sheet:
    overall = Block("Overall", {name: own.overall for name, own in c.analyses.items()})
    cuts = sorted(set(c.options.split or ()))
    named = []
    for start, stop in zip([0, *cuts], [*cuts, math.inf], strict=True) if cuts else ():
        effects = {}
        for name, own in c.analyses.items():
            edges = tuple(own.trial.snap(t) if 0 < t < math.inf else t for t in (start, stop))
            found = (p.quoted for p in own.split if (p.start, p.stop) == edges)
            effects[name] = next(found, no_effect())
        named.append(Block(period_title(start, stop, c.unit), effects))
    bands, whole = _bands([overall], named, _MOST_ROWS // len(c.members))
    columns = _counts(c, max(map(len, bands)))
    if max(map(len, bands)) == 1 and not common_arms(c):
        pairs = [f"{t.treated} vs {t.control}" for t in c.trials.values()]
        cells = dict(zip(c.members, svg.wrapped_apart(pairs, _LONGEST_ARMS, 2), strict=True))
        columns.insert(0, Column(("", "Treated vs control"), cells, "left"))
    marks, meanings = _kinds(c)
    footnote = [
        _ratio_of(c),
        *meanings,
        f"Squares grow with precision; {_ARROW} Nothing is corrected for multiple comparisons.",
        *([] if whole else [_NO_ROOM]),
    ]
    each = (f"{name}: {written(effect).lower()}." for name, effect in overall.effects.items())
    alt = " ".join(["Forest plot of each comparison's hazard ratio and 95% interval.", *each])
    return forest_sheet(marks, columns, bands, _RATIO, False, " ".join(footnote), alt)


def pooled_forest(c: Comparisons, pool: Pool) -> Sheet:
    blocks, change = [_block("Overall", pool.overall)], pool.change
    if change and (change.claimed or change.chosen):
        sides = pool.periods((change.time,), unheaped=True)
        blocks += [
            _block(period_title(side.start, side.stop, c.unit), estimate, side.terms)
            for side, estimate in zip(sides, (change.early, change.late), strict=True)
        ]
    named = [_block(period_title(p.start, p.stop, c.unit), p.pooled, p.terms) for p in pool.split]
    bands, whole = _bands(blocks, named, _ROWS_OF_A_PAGE // len(c.members))
    shown, (marks, meanings) = [block for band in bands for block in band], _kinds(c)
    footnote = [
        _ratio_of(c),
        *meanings,
        *_key(shown, len(c.members), "it has no estimate there", " of the log ratio"),
        *(_of_the_change(pool) if len(blocks) > 1 else ()),
        *([] if whole else [_NO_ROOM]),
    ]
    pooled = (
        f"{block.title}: {formats.ratio_with_interval(block.pooled.effect)}."
        for block in shown
        if block.pooled
    )
    alt = " ".join([f"Forest plot of {len(c.members)} trials' hazard ratios, pooled.", *pooled])
    columns = _counts(c, max(map(len, bands)), pool.overall)
    return forest_sheet(marks, columns, bands, _RATIO, True, " ".join(footnote), alt)


def pooled_rmst(c: Comparisons, pool: Pool) -> Sheet | str:
    if pool.rmst is None or pool.horizon is None:
        return (
            "Not drawn, because fewer than two trials have a difference in restricted means. "
            "There is none where events compete or patients switch arms."
        )
    when = formats.moment(pool.horizon, c.unit)
    block = _block(f"Difference in restricted mean up to {when}", pool.rmst)
    digits = max(0, 1 - math.floor(math.log10(pool.rmst.effect.high - pool.rmst.effect.low)))
    measure = Measure(
        f"{(c.unit or 'difference').capitalize()} (95% CI)",
        difference_scale,
        partial(formats.fixed, digits=digits),
        " to ",
        ("Longer event-free on", "control", "treated"),
    )
    footnote = [
        f"Mean event-free time up to {when}, the shortest of the trials' horizons: "
        f"{' less '.join(arm_titles(c)[::-1])}.",
        *_key(
            [block],
            len(c.members),
            _NO_MEAN,
            "",
        ),
    ]
    if any(
        t.covariates or t.stratum is not None or t.cluster is not None for t in c.trials.values()
    ):
        footnote.append("The means ignore strata, covariates and clusters.")
    value = written(pool.rmst.effect, measure.write, measure.to)
    alt = (
        f"Forest plot of {pool.rmst.trials} trials' differences in restricted mean up to {when}. "
        f"Pooled, with its 95% interval: {value}{f' {c.unit}' if c.unit else ''}."
    )
    names, columns = dict.fromkeys(c.members, ""), _counts(c, 1, pool.rmst, events=False)
    return forest_sheet(names, columns, [[block]], measure, True, " ".join(footnote), alt)


def _block(
    title: str, pooled: Pooled | None, terms: Mapping[str, Term | None] | None = None
) -> Block:
    """`terms` still shows a trial that is alone in its period."""
    own = pooled.terms if pooled else {n: term for n, term in (terms or {}).items() if term}
    marks = {name: PETO for name, term in own.items() if term.by_score}
    return Block(title, {name: term.effect for name, term in own.items()}, pooled, marks)


def _bands(first: list[Block], named: list[Block], most: int) -> tuple[list[list[Block]], bool]:
    """The named periods go beside the others or beneath them. Also says whether they had room."""
    if len(first) + len(named) <= ACROSS:
        return [first + named], True
    rest = named if len(first) > 1 else first + named
    count = -(-len(rest) // ACROSS)
    across = -(-len(rest) // count)
    bands = [first] * (len(first) > 1) + [rest[i : i + across] for i in range(0, len(rest), across)]
    return (bands, True) if len(bands) <= most else ([first], False)


def _counts(
    c: Comparisons, across: int, pooled: Pooled | None = None, events: bool = True
) -> list[Column]:
    """By arm where there is room. The total of the `pooled` trials is under the empty name."""
    counts = {name: np.array(trial.arm_counts) for name, trial in c.trials.items()}
    if pooled:
        counts[""] = np.sum([counts[name] for name in pooled.terms], axis=0)

    def column(heading: tuple[str, str], arms: list[int]) -> Column:
        sums = {name: own[arms].sum(axis=0) for name, own in counts.items()}
        return Column(
            heading, {k: [f"{d}/{n}" if events else str(n)] for k, (n, d) in sums.items()}
        )

    if across > 1:
        return [column(("Events/", "patients"), [0, 1])]
    what = "events/patients" if events else "patients"
    return [column(("Treated", what), [1]), column(("Control", what), [0])]


def _kinds(c: Comparisons) -> tuple[dict[str, str], list[str]]:
    """Marks for the names whose ratio is of another kind, and what they mean."""
    kinds = (
        ("*", "Adjusted for covariates.", "covariates"),
        ("‡", "Cause-specific, since events compete.", "competing"),
        ("§", "The interval allows for clusters.", "cluster"),
    )
    marks, meanings = dict.fromkeys(c.members, ""), []
    for mark, meaning, part in kinds:
        names = [name for name, trial in c.trials.items() if getattr(trial, part) is not None]
        marks |= {name: marks[name] + mark for name in names}
        meanings += [mark + meaning] * bool(names)
    return marks, meanings


def _ratio_of(c: Comparisons) -> str:
    return f"HR: hazard ratio of {' against '.join(arm_titles(c)[::-1])}."


def _key(blocks: Sequence[Block], trials: int, why_left_out: str, of: str) -> Iterator[str]:
    pools = [block.pooled for block in blocks if block.pooled]
    yield f"Squares grow with weight, and a diamond spans the pooled 95% interval; {_ARROW}"
    yield f"τ² is the variance{of} between trials (REML), and p is that of Cochran's Q."
    if any(pool.quoted == "random" for pool in pools):
        yield (
            "Random effects have Hartung-Knapp intervals. The 95% prediction interval is for a new "
            "trial's true value."
        )
    if any(pool.quoted == "common" for pool in pools):
        yield "A common effect, used for fewer than five trials, speaks of those trials only."
    if any(block.marks for block in blocks):
        yield f"{PETO}Peto's estimate, since one arm has all the events."
    if any(len(block.effects) < trials for block in blocks):
        yield f"{LEFT_OUT}: {why_left_out}."


def _of_the_change(pool: Pool) -> Iterator[str]:
    change = pool.change
    assert change
    if change.chosen:
        yield "The changepoint was chosen, and the intervals take it as known."
    else:
        yield (
            "The changepoint was found in these data; the pooled intervals either side allow for "
            "that search, and all others take it as known."
        )
        if not change.shared:
            yield "The trials aren't shown to share the change."
    if any(member.heaps for member in pool.members.values()):
        yield "Either side of it, heaps of event times (from scans or digitizing) are removed."
