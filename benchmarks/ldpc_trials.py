"""One body through the modem's own encoder, mapper, demapper and decoder, in white noise."""

from typing import NamedTuple

import numpy as np

from bitload.coding import Code
from bitload.coding.ldpc.segmentation import segment
from bitload.phy import Table
from bitload.phy.waveform.mapper import frame_mapper

CARRIERS = 48
PAYLOAD_BODY_BYTES = 1008  # one payload of 1,000 bytes, with its length and CRC


class Outcome(NamedTuple):
    blocks: int
    failed_blocks: int
    wrong_bits: int


def llrs_in_noise(
    bits: np.ndarray, size: int, snr_db: float, rng: np.random.Generator
) -> np.ndarray:
    """The bits' log-likelihood ratios (LLRs), given a perfect channel estimate."""
    mapper = frame_mapper(Table.uniform(size, CARRIERS))
    padding = rng.integers(0, 2, -len(bits) % mapper.total_bits, np.uint8)
    points = mapper.map(np.concatenate([bits, padding]))
    snr = 10 ** (snr_db / 10)
    noise = rng.standard_normal((len(points), 2 * CARRIERS), np.float32).view(np.complex64)
    points += noise * np.float32((2 * snr) ** -0.5)
    return mapper.compute_llrs(points, np.full(points.shape, snr, np.float32))[: len(bits)]


def trial(code: Code, length: int, size: int, snr_db: float, rng: np.random.Generator) -> Outcome:
    """Sends `length` random bytes on a constellation of `size` bits."""
    data = np.frombuffer(rng.bytes(length), np.uint8)
    llr = llrs_in_noise(code.encode(data, code.slots_for(length)), size, snr_db, rng)
    wrong = code.decode(llr, length) ^ data
    cut = segment(length, code.rate)
    failed = np.unique(np.flatnonzero(wrong) // cut.block_bytes)
    return Outcome(cut.blocks, len(failed), int(np.unpackbits(wrong[wrong > 0]).sum()))


def threshold_db(
    code: Code,
    length: int,
    size: int,
    bler: float,
    start_db: float,
    failures: int,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """The SNR for this block error rate (BLER), and the share of a failed block that is wrong.

    A staircase: each failure raises the SNR and each success lowers it, in the ratio at which they
    balance on `bler`. It is averaged over so many failures, after a few with longer steps.
    """
    block_bits = 8 * segment(length, code.rate).block_bytes
    step_db = 2 / block_bits**0.5  # about a quarter of the waterfall's spread, so as not to blur it
    snr_db = start_db
    for scale, wanted in ((8, 3), (3, 4), (1, 4), (1, failures)):
        visited = []
        failed = wrong_bits = 0
        while failed < wanted or len(visited) * bler < wanted / 4:
            outcome = trial(code, length, size, snr_db, rng)
            visited.append(snr_db)
            snr_db += scale * step_db * (outcome.failed_blocks / outcome.blocks - bler)
            failed += outcome.failed_blocks
            wrong_bits += outcome.wrong_bits
    return float(np.mean(visited)), wrong_bits / (failed * block_bits)
