"""Base graphs, and their lifting to a parity-check matrix (TS 38.212, 5.3.2).

An entry of a base graph stands for the Z×Z identity matrix, rolled by its shift; Z is the lifting
size. The columns are the information bits, four of core parity, and one more for each further row.
"""

from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from bitload.coding.ldpc import shift_tables

Edges = NDArray[np.int16]  # [edge, (row, column, shift)]

CORE_ROWS = 4
PUNCTURED_COLUMNS = 2  # the first information bits are never sent
MAX_LIFTING = 384
# Table 5.3.2-1: each lifting size is one of these times a power of two, which names its set.
_SET_BY_LIFTING = {
    base << power: index
    for index, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for power in range(8)
    if base << power <= MAX_LIFTING
}
LIFTING_SIZES = tuple(sorted(_SET_BY_LIFTING))


@dataclass(frozen=True, eq=False)
class BaseGraph:
    number: int
    info_columns: int
    columns: int
    table: str = field(repr=False)

    @cached_property
    def core_columns(self) -> int:
        """The information bits and the parity that the first four rows define."""
        return self.info_columns + CORE_ROWS


BG1 = BaseGraph(1, info_columns=22, columns=68, table=shift_tables.BASE_GRAPH_1)
BG2 = BaseGraph(2, info_columns=10, columns=52, table=shift_tables.BASE_GRAPH_2)


@cache
def lifted_edges(graph: BaseGraph, lifting: int) -> Edges:
    """The graph's entries for one lifting size, row by row."""
    entries = _entries(graph)
    shifts = entries[:, 2 + _SET_BY_LIFTING[lifting]] % lifting
    return np.column_stack([entries[:, :2], shifts]).astype(np.int16)


@cache
def _entries(graph: BaseGraph) -> NDArray[np.int64]:
    return np.array([entry.replace(":", ",").split(",") for entry in graph.table.split()], int)
