"""What `foible data inspect` draws, as lines of text that fit 80 columns."""

from collections.abc import Mapping, Sequence
from statistics import median

from rich.cells import cell_len

WIDTH, ROWS, HOUR_WIDTH = 80, 4, 2
BLOCKS, PLAIN_BLOCKS = " ▁▂▃▄▅▆▇█", " ...:::##"
"""A cell that is from none to eight eighths full."""
MOST_HOMES, AT_EACH_END = 100, 15


def blocks_for(encoding: str) -> str:
    return BLOCKS if BLOCKS.encode(encoding, "replace").decode(encoding) == BLOCKS else PLAIN_BLOCKS


def day_chart(title: str, hours: Sequence[float | None], blocks: str) -> list[str]:
    """A bar for each hour, from zero or from the lowest value if that is negative. One with no value is ?."""
    known = [value for value in hours if value is not None]
    if not any(known):
        return [f"{title}: {'always zero' if known else 'no readings'}"]
    low, high = min(0, *known), max(0, *known)
    eighths = [None if value is None else round(8 * ROWS * (value - low) / (high - low)) for value in hours]
    scale = {ROWS - 1: _figure(high), 0: _figure(low)}
    lines = [f"{title}, highest from {hours.index(max(known)):02}:00"]
    for row in reversed(range(ROWS)):
        gap = " " if row else "?"
        cells = (gap if level is None else blocks[min(max(level - 8 * row, 0), 8)] for level in eighths)
        lines.append(f"{scale.get(row, ''):>9} |{''.join(cell * HOUR_WIDTH for cell in cells)}".rstrip())
    ticks = "".join(f"{hour:02}:00".ljust(6 * HOUR_WIDTH) for hour in range(0, 25, 6))
    return [*lines, f"{'':>11}{ticks}".rstrip()]


def use_by_home(daily_kwh: Mapping[str, float]) -> list[str]:
    """The homes from least use to most, in columns. Of very many, only those at each end."""
    homes = sorted(daily_kwh, key=daily_kwh.__getitem__)
    width = max(map(cell_len, homes))
    figures = {home: f"{daily_kwh[home]:,.1f}" for home in homes}
    digits = max(map(len, figures.values()))
    cells = [f"  {padded(home, width)} {figures[home]:>{digits}}  " for home in homes]
    if len(homes) <= MOST_HOMES:
        return _in_rows(cells)
    between = (
        f"  ... and {len(homes) - 2 * AT_EACH_END:,} between, with a median of "
        f"{median(daily_kwh.values()):,.1f} (--json lists them all) ..."
    )
    return [*_in_rows(cells[:AT_EACH_END]), between, *_in_rows(cells[-AT_EACH_END:])]


def padded(text: str, width: int) -> str:
    """To a width on the screen, where a Chinese or Japanese character takes two columns."""
    return text + " " * (width - cell_len(text))


def _in_rows(cells: list[str]) -> list[str]:
    across = max(WIDTH // cell_len(cells[0]), 1)
    return ["".join(cells[first : first + across]).rstrip() for first in range(0, len(cells), across)]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
