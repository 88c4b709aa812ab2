"""Charts that are more than one pair of axes, and so set their own height."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from .chart import MOST_POINTS, Chart

SHEET_WIDTH = 885  # pixels, which makes the letters 7 points high across a journal's page


@dataclass(frozen=True)
class Target:
    """A row of a sheet that the page lets the visitor choose."""

    key: str  # of the cells that it leads to
    label: str
    top: float
    bottom: float


@dataclass(frozen=True, eq=False)
class Sheet(Chart):
    """Drawn without axes, in pixels from the top left, for text of `svg.FONT`. It scales as a whole."""

    targets: tuple[Target, ...] = ()

    @property
    def size(self) -> tuple[float, float]:
        return self.x.limits[1], -self.y.limits[0]


@dataclass(frozen=True, eq=False)
class Cell:
    title: str
    chart: Chart | str
    key: str = ""


@dataclass(frozen=True, eq=False)
class Grid(Chart):
    """Charts side by side, on the scales `x` and `y`."""

    cells: tuple[Cell, ...] = ()

    @property
    def words(self) -> str:
        charts = (cell.chart.words for cell in self.cells if isinstance(cell.chart, Chart))
        return "".join([*(cell.title for cell in self.cells), *charts])

    def rows(self, most: int) -> list[tuple[Cell, ...]]:
        """As few as hold `most` cells each, and of like length."""
        count = len(self.cells)
        across = -(-count // -(-count // max(most, 1)))
        return [self.cells[first : first + across] for first in range(0, count, across)]

    def greyed(self) -> "Grid":
        return self._each(Chart.greyed)

    def thinned(self, most: int = MOST_POINTS) -> "Grid":
        return self._each(lambda chart: chart.thinned(most))

    def _each(self, change: Callable[[Chart], Chart]) -> "Grid":
        cells = (
            replace(cell, chart=change(cell.chart)) if isinstance(cell.chart, Chart) else cell
            for cell in self.cells
        )
        return replace(self, cells=tuple(cells))
