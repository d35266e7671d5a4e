"""Systematic encoding, by back-substitution through the parity-check matrix."""

from collections import Counter
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import coding as kernels
from bitload.coding.ldpc.graph import CORE_ROWS, BaseGraph, lifted_edges


def encode(info: NDArray[np.uint8], graph: BaseGraph, lifting: int, columns: int) -> np.ndarray:
    """Codewords [block, bit] for information bits [block, bit], as far as `columns` columns."""
    columns = max(columns, graph.core_columns)
    codewords = np.zeros((len(info), columns * lifting), np.uint8)
    codewords[:, : info.shape[1]] = info
    steps = _substitutions(graph, lifting, columns)
    kernels.xor_rotated(codewords.reshape(len(info), columns, lifting), steps)
    return codewords


@lru_cache(maxsize=256)
def _substitutions(graph: BaseGraph, lifting: int, columns: int) -> NDArray[np.int16]:
    """Steps (target, source, shift), each of which adds a rolled column to a parity column."""
    edges = lifted_edges(graph, lifting).tolist()
    first_parity = graph.info_columns

    # In the sum of the core rows all parity cancels, but for one roll of the first column.
    core = [(column, shift) for row, column, shift in edges if row < CORE_ROWS]
    rolls = Counter(shift for column, shift in core if column == first_parity)
    (left_over,) = (shift for shift, count in rolls.items() if count % 2)
    steps = [
        (first_parity, column, (shift - left_over) % lifting)
        for column, shift in core
        if column < first_parity
    ]

    # Each further row then has one unknown column, unrolled. The last core row has none.
    for row, column, shift in edges:
        unknown = first_parity + row + (row < CORE_ROWS)
        if row != CORE_ROWS - 1 and column < unknown < columns:
            steps.append((unknown, column, shift))
    return np.array(steps, np.int16)
