"""The rows of the operator's programme, and the HiGHS model that holds them."""

import highspy
import numpy as np

from .columns import DISCHARGE, GRID_CHARGE, IMPORT, LOCAL_CHARGE, OPENING_STORE, OVER_INWARD, OVER_OUTWARD
from .problem import DispatchProblem

STORAGE, COVER, FIRST_PEAK = range(3)
"""After a block of rows for each peak come the ceiling, the power and, if it has limits, the transformer."""
OPTIONS = {"output_flag": False, "presolve": "off", "simplex_scale_strategy": 0}
FACTOR_TEST = "rebuild_refactor_solution_error_tolerance"
"""HiGHS tests its factors on a made-up system in each solve, which takes a fifth of a short one's time."""
SHORT_INTERVALS = 300
"""No horizon is longer. Over so few, the factors' errors stay far below what that test looks for."""

Block = list[tuple[float, np.ndarray]]
"""A row for each place on the ring. Each term is a coefficient, and its column in each of those rows."""


def model_for(problem: DispatchProblem, kinds: int) -> highspy.Highs:
    """With no costs or bounds yet. The peaks' columns follow those of so many `kinds`."""
    size, highs = len(problem.load_kwh) + 1, highspy.Highs()
    for option, value in (OPTIONS | ({FACTOR_TEST: 0.0} if size < SHORT_INTERVALS else {})).items():
        highs.setOptionValue(option, value)
    count, nothing = kinds * size + sum(len(peak.price) for peak in problem.peaks), np.zeros(size)
    highs.addVars(count, np.zeros(count), np.zeros(count))
    for block in _blocks(problem, np.arange(kinds * size).reshape(kinds, size)):
        coefficients, columns = zip(*block, strict=True)
        entries = np.column_stack(columns).ravel(), np.tile(np.array(coefficients, float), size)
        highs.addRows(size, nothing, nothing, size * len(block), np.arange(size) * len(block), *entries)
    return highs


def _blocks(problem: DispatchProblem, column: np.ndarray) -> list[Block]:
    """`column` is kinds by places. The numbers are those of the paper's equations."""
    charging: Block = [(1, column[LOCAL_CHARGE]), (1, column[GRID_CHARGE])]
    inward: Block = [*charging, (-1, column[DISCHARGE])]
    outward: Block = [(-coefficient, columns) for coefficient, columns in inward]
    imports: Block = [(1, column[IMPORT])]
    drain = (1 / problem.battery.round_trip_efficiency, column[DISCHARGE])
    opening, closing = column[OPENING_STORE], np.roll(column[OPENING_STORE], -1)

    blocks: list[Block] = [[*outward[:2], drain, (-1, opening), (1, closing)]]  # (9e)
    blocks.append(outward + imports)  # (9b)
    first = column.size
    for peak in problem.peaks:  # (9c)
        highest, first = first + np.append(peak.period.clip(0), 0), first + len(peak.price)
        blocks.append([*(imports if peak.on_import else charging), (-1, highest)])
    blocks.append(outward + imports)  # (9d, 14)
    blocks.append([*charging, (1, column[DISCHARGE])])  # (9g)
    if problem.room is not None:
        blocks += [[*inward, (-1, column[OVER_INWARD])], [*outward, (-1, column[OVER_OUTWARD])]]
    return blocks
