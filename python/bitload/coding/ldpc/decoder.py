"""Layered belief propagation on 8-bit log-likelihood ratios (LLRs), with early stopping.

Checks follow the approximate-min* rule, which unlike min-sum stays close to exact belief
propagation at low rates. It needs LLRs on their true scale.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import coding as kernels
from bitload.coding.ldpc.graph import BaseGraph, Edges, lifted_edges
from bitload.coding.ldpc.segmentation import Segmentation
from bitload.coding.quantiser import Llrs

SoftBits = NDArray[np.int8]  # ln P(0)/P(1), in steps
CERTAIN_ZERO = 127

# With six steps to an LLR of 1, the box-plus correction ln(1 + exp(-x)) just fits 16 entries.
CORRECTIONS = np.rint(6 * np.log1p(np.exp(-np.arange(16) / 6))).astype(np.int8)
# LLRs are overstated by a sixth. That costs nothing, and puts them in the middle of the range of
# scales that decode well: an LLR that is too small does far more harm than one too large.
STEPS_PER_LLR = 7
# Neither a check nor one reception is believed beyond this, an LLR of about 7. So checks can
# outvote a bit that is sure but wrong, as after a click.
LARGEST_MESSAGE = 48
MAX_ITERATIONS = 40  # bounds the time that a failure costs
# The dense core rows say next to nothing until the others have firmed up their bits. Where there
# are enough others, leaving the core out at first saves an eighth of the work.
_ITERATIONS_WITHOUT_CORE = 2
_ROWS_TO_START_WITHOUT_CORE = 5
# A block with room to spare is done by now. The rest are worth a look at their mutual information.
_ITERATIONS_BEFORE_TRIAGE = 8
_TRIAGE_STRIDE = 7  # a sample of the bits will do; this falls in with no constellation's size
# Nothing decodes beyond capacity, but the sample errs, and so may the receiver's noise estimate.
_HOPELESS_SHARE = 0.8
# Once nearly all bits have saturated, bounded messages can leave the last wrong ones trapped, which
# would be an error floor. So the core rows start again alone, from the posteriors scaled down.
_ITERATIONS_BEFORE_RESTART = range(12, MAX_ITERATIONS, 6)
_SATURATED = 100  # the mean magnitude, of at most 127
_SOFTENING = 4

_LLR_MAGNITUDES = np.abs(np.arange(256).astype(np.int8).astype(float)) / STEPS_PER_LLR
_WRONG = 1 / (1 + np.exp(_LLR_MAGNITUDES))
_INFORMATION = 1 + _WRONG * np.log2(_WRONG) + (1 - _WRONG) * np.log2(1 - _WRONG)


def soft_bits(llr: Llrs) -> SoftBits:
    """LLRs, ln P(1)/P(0), in the decoder's sign and steps."""
    return kernels.quantise(np.asarray(llr, np.float32), -STEPS_PER_LLR, 0.5, LARGEST_MESSAGE)


def decode(
    soft: SoftBits, cut: Segmentation, give_up: Callable[[], bool]
) -> tuple[NDArray[np.uint8], bool]:
    """One codeblock's bytes, and whether they meet its checks.

    `soft` is the codeword's core, and as many further columns as have been received. If it is
    slow to converge, `give_up` is asked once.
    """
    columns = soft.reshape(-1, cut.lifting)
    state = _start(columns, cut)
    core_can_wait = len(columns) >= cut.graph.core_columns + _ROWS_TO_START_WITHOUT_CORE
    for iteration in range(1, MAX_ITERATIONS + 1):
        with_core = iteration > _ITERATIONS_WITHOUT_CORE or not core_can_wait
        core_checks_hold = state.iterate(with_core)
        if core_checks_hold:
            break
        if iteration == _ITERATIONS_BEFORE_TRIAGE and give_up():
            break
        if iteration in _ITERATIONS_BEFORE_RESTART and state.mean_magnitude() > _SATURATED:
            state = _start((state.posteriors() / _SOFTENING).astype(np.int8), cut)
    return state.decisions(cut.block_bytes), core_checks_hold


def _start(columns: SoftBits, cut: Segmentation) -> kernels.LdpcDecoder:
    edges = schedule(cut.graph, cut.lifting, len(columns))
    return kernels.LdpcDecoder(columns, edges, cut.graph.core_columns, CORRECTIONS, LARGEST_MESSAGE)


@lru_cache(maxsize=256)
def schedule(graph: BaseGraph, lifting: int, columns: int) -> Edges:
    """The edges of the rows whose parity lies within `columns`, in the order of their update.

    The last rows are the sparsest and say the most, so they go first. At rate 1/2 that saves a
    quarter of the iterations.
    """
    edges = lifted_edges(graph, lifting)
    edges = edges[edges[:, 0] < columns - graph.info_columns]
    return edges[np.argsort(-edges[:, 0], kind="stable")]


def mutual_information(soft: SoftBits, cut: Segmentation, stride: int = 1) -> float:
    """The bits of information in a codeword's LLRs, judged from their magnitudes."""
    received = (soft[: cut.info_bits : stride], soft[cut.parity_start :: stride])
    return stride * sum(float(_INFORMATION.take(part.view(np.uint8)).sum()) for part in received)


def is_hopeless(soft: SoftBits, cut: Segmentation) -> bool:
    return mutual_information(soft, cut, _TRIAGE_STRIDE) < _HOPELESS_SHARE * cut.info_bits
