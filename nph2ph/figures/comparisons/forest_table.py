"""The layout of a forest plot with a row for each comparison, and blocks of estimates beside it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from nph2ph_core.cox import Effect
from nph2ph_core.pooling.estimate import Pooled

from .. import formats, svg
from ..layouts import SHEET_WIDTH, Sheet
from ..sheet_writer import GAP, Scale, SheetWriter, widest, written

ACROSS = 3  # blocks; any more go beneath
PETO, LEFT_OUT = "†", "Left out"
_TOO_FEW = "Too few trials"
_LONGEST_NAME = {1: 250, 2: 200, 3: 125}  # pixels, by the number of blocks across
_NARROWEST_PLOT, _WEIGHT = 104, 46
_FEW = 20  # rows, up to which a name may take a third line
_HALF_SIDE, _LEAST_HALF_SIDE = 5.0, 1.0


@dataclass(frozen=True)
class Measure:
    """What is estimated. `sides` says what a value left or right of no effect means."""

    heading: str
    scale: Callable[[Sequence[Effect], float], Scale]
    write: Callable[[float], str]
    to: str
    sides: tuple[str, str, str]


@dataclass(frozen=True)
class Block:
    """A comparison without an effect is left out of it."""

    title: str
    effects: Mapping[str, Effect]
    pooled: Pooled | None = None
    marks: Mapping[str, str] = field(default_factory=dict)

    @property
    def shares(self) -> dict[str, float]:
        """Of the pool, or else of the precision."""
        if self.pooled:
            return self.pooled.weights
        return {n: e.se**-2 for n, e in self.effects.items() if e.estimable and 0 < e.se < math.inf}


@dataclass(frozen=True)
class Column:
    """Text between the names and the blocks."""

    heading: tuple[str, str]
    cells: Mapping[str, Sequence[str]]
    align: str = "center"

    @property
    def width(self) -> float:
        return widest([*self.heading, *(t for lines in self.cells.values() for t in lines)]) + 8


def forest_sheet(
    names: Mapping[str, str],
    columns: Sequence[Column],
    bands: Sequence[Sequence[Block]],
    measure: Measure,
    pooling: bool,
    footnote: str,
    alt: str,
) -> Sheet:
    """`names` has each row's footnote marks. Each band is a table of blocks side by side."""
    table = _Table(names, columns, bands, measure, pooling)
    table.rule(0, table.width)
    for blocks in bands:
        table.band(blocks)
    table.y -= 6
    table.footnote(footnote)
    return table.sheet(alt)


class _Table(SheetWriter):
    def __init__(
        self,
        names: Mapping[str, str],
        columns: Sequence[Column],
        bands: Sequence[Sequence[Block]],
        measure: Measure,
        pooling: bool,
    ) -> None:
        self._columns, self._measure, self._pooling = columns, measure, pooling
        across, blocks = max(map(len, bands)), [block for band in bands for block in band]
        wrapped = svg.wrapped_apart(list(names), _LONGEST_NAME[across], 2 + (len(names) <= _FEW))
        self._names = {
            name: [*lines[:-1], "".join(lines[-1:]) + marks]
            for (name, marks), lines in zip(names.items(), wrapped, strict=True)
        }
        own = [line for lines in self._names.values() for line in lines]
        self._label = max(widest(own), svg.widest(measure.sides[0])) + 4
        pools = [block.pooled for block in blocks if block.pooled]
        effects = [e for block in blocks for e in block.effects.values()]
        texts = [self._text_of(block, name) for block in blocks for name in names]
        texts += [self._written(pool.effect) for pool in pools]
        texts += [_TOO_FEW] * (pooling and len(pools) < len(blocks))
        # A minus is as wide as a capital.
        self._text = max(svg.widest(text.replace("−", "M")) for text in [measure.heading, *texts])
        left = self._label + sum(column.width for column in columns)
        beside = self._text + 2 * GAP + _WEIGHT * pooling
        self._plot = max((SHEET_WIDTH - left) / across - beside, _NARROWEST_PLOT)
        self._block = self._plot + beside
        self._starts = [left + GAP + i * self._block for i in range(across)]
        # The axis holds the limits of a pooled estimate as it holds any trial's estimate.
        limits = [Effect(v, 0, v, v) for p in pools for v in (p.effect.low, p.effect.high)]
        self._scale = measure.scale([*effects, *limits], self._plot)
        super().__init__(left + across * self._block)

    def band(self, blocks: Sequence[Block]) -> None:
        placed = list(zip(self._starts, blocks, strict=False))
        self._header(placed)
        top, shares = self.y, [block.shares for block in blocks]
        self.y -= 3
        for name in self._names:
            self._row(name, placed, shares)
        if self._pooling:
            self._pooled(placed)
        self.axes(self._scale, self._starts[: len(blocks)], top)
        self.y += 6
        meaning, below, above = self._measure.sides
        middle = self.advance()
        self.write(0, middle, meaning)
        for start, _ in placed:
            self.write(self._scale.at(start, 0) - 6, middle, f"← {below}", "right")
            self.write(self._scale.at(start, 0) + 6, middle, f"{above} →")
        if self._pooling:
            self._heterogeneity(placed)
        self.y -= 3
        self.rule(0, self.width)
        self._columns = ()  # their counts are of all follow-up, and not of the periods beneath

    def _header(self, placed: list[tuple[float, Block]]) -> None:
        self.y -= 3
        upper = self.advance()
        for start, block in placed:
            self.write(start + (self._block - GAP) / 2, upper, block.title, "center", bold=True)
            self.rule(start, start + self._block - GAP, 0.25)
        lower = self.advance()
        self.write(0, lower, "Trial" if self._pooling else "Comparison", bold=True)
        for x, column in self._placed_columns():
            for y, text in zip((upper, lower), column.heading, strict=True):
                self.write(x, y, text, column.align)
        for start, _ in placed:
            self._beside(start, lower, self._measure.heading, "Weight" * self._pooling)
        self.rule(0, self.width)

    def _row(
        self, name: str, placed: list[tuple[float, Block]], shares: list[dict[str, float]]
    ) -> None:
        cells = [self._names[name], *(column.cells[name] for column in self._columns)]
        middle = self.advance(max(map(len, cells)))
        self.stack(0, middle, self._names[name])
        for x, column in self._placed_columns():
            self.stack(x, middle, column.cells[name], column.align)
        for (start, block), own in zip(placed, shares, strict=True):
            weight = formats.percent(own[name]) if block.pooled and name in own else ""
            self._beside(start, middle, self._text_of(block, name), weight)
            if (effect := block.effects.get(name)) and effect.estimable:
                half = _HALF_SIDE * math.sqrt(own[name] / max(own.values())) if name in own else 0
                half *= min(1, self._plot / 170 + 0.1)  # or it would hide its interval
                self.estimate(
                    self._scale, start, middle, effect, max(half, _LEAST_HALF_SIDE), False
                )

    def _pooled(self, placed: list[tuple[float, Block]]) -> None:
        self.y -= 5
        middle = self.advance()
        self.write(0, middle, "Pooled", bold=True)
        for x, column in self._placed_columns():
            self.stack(x, middle, column.cells.get("", ()), column.align)
        for start, block in placed:
            if pool := block.pooled:
                self._beside(start, middle, self._written(pool.effect), bold=True)
                self.estimate(self._scale, start, middle, pool.effect, 3, diamond=True)
            else:
                self._beside(start, middle, _TOO_FEW)
        predictions = [(s, p) for s, b in placed if b.pooled and (p := b.pooled.prediction)]
        if predictions:
            middle = self.advance()
            self.write(0, middle, "Prediction interval")
        for start, limits in predictions:
            self._beside(start, middle, self._measure.to.join(map(self._measure.write, limits)))
            self.interval(self._scale, start, middle, limits, 1.4)

    def _heterogeneity(self, placed: list[tuple[float, Block]]) -> None:
        self.y -= 3
        model, spread = self.advance(), self.advance() + 3
        self.y += 3
        self.write(0, model, "Model")
        self.write(0, spread, "Heterogeneity")
        for start, block in placed:
            if pool := block.pooled:
                kind = "Random effects" if pool.quoted == "random" else "Common effect"
                self.write(start, model, f"{kind}, {pool.trials} trials")
                self.write(start, spread, heterogeneity(pool))

    def _beside(
        self, start: float, y: float, text: str, weight: str = "", bold: bool = False
    ) -> None:
        self.write(start + self._plot + GAP, y, text, bold=bold)
        if weight:
            self.write(start + self._block - GAP - 1, y, weight, "right")

    def _placed_columns(self) -> list[tuple[float, Column]]:
        placed, left = [], self._label
        for column in self._columns:
            placed.append((left + (column.width / 2 if column.align == "center" else 4), column))
            left += column.width
        return placed

    def _written(self, effect: Effect) -> str:
        return written(effect, self._measure.write, self._measure.to)

    def _text_of(self, block: Block, name: str) -> str:
        if name not in block.effects:
            return LEFT_OUT
        return self._written(block.effects[name]) + block.marks.get(name, "")


def heterogeneity(pool: Pooled) -> str:
    tau2 = "< 0.001" if 0 < pool.tau2 < 0.001 else f"= {formats.significant(pool.tau2, 2)}"
    return f"I² = {pool.i2:.0%}, τ² {tau2}, {formats.p_equals(pool.heterogeneity_p)}"
