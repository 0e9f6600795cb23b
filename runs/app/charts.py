"""Small charts as SVG paths, in percent of the plot, so that the page can give them any size."""

from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator


class Mark(NamedTuple):
    style: str
    """Its class in panels.css."""
    path: str
    opacity: float = 1.0


class Chart:
    """Series over a row of intervals. NaN leaves a gap, and the scale fits `extent` and zero."""

    def __init__(self, intervals: int, *extent: np.ndarray, ticks: int = 4) -> None:
        self.x = np.linspace(0, 100, intervals)
        values = np.concatenate([[0.0], *map(np.ravel, extent)])
        low, high = np.nanmin(values), np.nanmax(values)
        levels = MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]).tick_values(0, max(high, -low, 0.01))
        self._low, self._high = low, levels[-1]
        self._levels = [level for level in (*np.negative(levels[:0:-1]), *levels) if level >= low]
        self.marks: list[Mark] = []

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """The height and label of each grid line."""
        return [(round(float(self._y(level)), 2), f"{round(level, 9) + 0.0:g}") for level in self._levels]

    def line(self, style: str, values: np.ndarray, opacity: float = 1.0) -> None:
        path = "".join(f"M{self._points(run, values)}h0" for run in _runs(np.isfinite(values)))
        self.marks.append(Mark(style, path, opacity))

    def band(self, style: str, low: np.ndarray, high: np.ndarray) -> None:
        runs = _runs(np.isfinite(low + high))
        path = "".join(f"M{self._points(run, low)} {self._points(run[::-1], high)}z" for run in runs)
        self.marks.append(Mark(style, path))

    def bars(self, style: str, values: np.ndarray) -> None:
        width, base, shown = 0.75 * self.x[1], self._y(0.0), np.abs(values) > 1e-6
        tops = zip(self.x[shown], self._y(values[shown]), strict=True)
        path = "".join(
            f"M{x - width / 2:.2f},{base:.1f}V{top:.1f}h{width:.2f}V{base:.1f}z" for x, top in tops
        )
        self.marks.append(Mark(style, path))

    def shade(self, style: str, where: np.ndarray) -> None:
        """Tint the whole height of the intervals that are true in `where`."""
        edges = (self.x[run[[0, -1]]] + self.x[1] * np.array([-0.5, 0.5]) for run in _runs(where))
        self.marks.append(
            Mark(style, "".join(f"M{left:.2f},0H{right:.2f}V100H{left:.2f}z" for left, right in edges))
        )

    def _y(self, values: np.ndarray | float) -> np.ndarray:
        return 100 * (self._high - values) / (self._high - self._low)

    def _points(self, intervals: np.ndarray, values: np.ndarray) -> str:
        points = zip(self.x[intervals].tolist(), self._y(values[intervals]).tolist(), strict=True)
        return " ".join(f"{x:.2f},{y:.1f}" for x, y in points)


def _runs(where: np.ndarray) -> list[np.ndarray]:
    """The positions that are true, split wherever one is skipped."""
    positions = np.flatnonzero(where)
    return np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1) if len(positions) else []
