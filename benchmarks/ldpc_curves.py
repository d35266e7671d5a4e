"""Measures the LDPC codes, and rewrites python/bitload/modulation/ldpc_curves.py.

Takes about five minutes on one core.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from bitload import modulation
from bitload.coding import Code
from bitload.coding.codes import CODES
from bitload.coding.ldpc.segmentation import segment
from bitload.modulation.ldpc_model import THRESHOLD_BLER
from ldpc_trials import PAYLOAD_BODY_BYTES, llrs_in_noise, threshold_db

SIZES = range(1, modulation.MAX_BITS + 1)
LEVELS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.995)
INFORMATION_BITS = 300_000  # sent at each SNR
BODY_BYTES = (12, 24, 48, 96, 192, 470, PAYLOAD_BODY_BYTES)
WATERFALL_BLERS = np.array([0.3, 0.02])

TEMPLATE = '''"""The LDPC codes in white noise. Written by benchmarks/ldpc_curves.py."""

# A row for each size from 1 bit up: the SNR in dB at which a bit has each mutual information.
INFORMATION_LEVELS = {levels}
INFORMATION_SNR_DB = {information}

# The codeblocks of a body that is one payload of 1,000 bytes.
REFERENCE_BLOCK_BYTES = {reference}

# For each size from 1 bit up, the SNR in dB at which 10% of those blocks fail.
THRESHOLD_DB = {thresholds}

# The share of a failed block's bits that are then wrong.
WRONG_SHARE = {shares}

# On BPSK: a block's bytes, the SNR in dB at which half of them fail, and the spread in dB.
WATERFALLS = {waterfalls}
'''


def information_snr_db(size: int, rng: np.random.Generator) -> tuple[float, ...]:
    """The SNR at which the mutual information of a bit and its LLR reaches each of LEVELS."""
    bits = rng.integers(0, 2, INFORMATION_BITS, np.uint8)
    signs = 2 * bits.astype(np.float32) - 1
    snr_db = np.arange(-16, 3 * size + 9, 1.0)
    lacking = [
        np.logaddexp(0, -signs * llrs_in_noise(bits, size, db, rng)).mean() / np.log(2)
        for db in snr_db
    ]
    exponent = np.maximum.accumulate(-np.log(np.clip(lacking, 1e-9, 0.999)))
    wanted = -np.log1p(-np.array(LEVELS))
    return tuple(np.interp(np.log(wanted), np.log(exponent), snr_db).round(2).tolist())


def waterfall(
    code: Code, length: int, start_db: float, failures: int, rng: np.random.Generator
) -> tuple[int, float, float]:
    """The Gaussian tail through the SNRs of WATERFALL_BLERS."""
    snr_db = [
        threshold_db(code, length, 1, bler, start_db, failures, rng)[0] for bler in WATERFALL_BLERS
    ]
    spread_db, median_db = np.polyfit(-ndtri(WATERFALL_BLERS), snr_db, 1).tolist()
    return segment(length, code.rate).block_bytes, round(median_db, 2), round(spread_db, 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--failures", type=int, default=40, help="averaged for each point")
    failures = parser.parse_args().failures
    rng = np.random.default_rng(1)
    information = tuple(information_snr_db(size, rng) for size in SIZES)
    reference, thresholds, shares, waterfalls = {}, {}, {}, {}
    for code in (code for code in CODES.values() if code.family == "ldpc"):
        rate = code.name.removeprefix("ldpc-")
        starts_db = [float(np.interp(code.rate + 0.04, LEVELS, row)) for row in information]
        measured = [
            threshold_db(code, PAYLOAD_BODY_BYTES, size, THRESHOLD_BLER, start_db, failures, rng)
            for size, start_db in zip(SIZES, starts_db, strict=True)
        ]
        reference[rate] = segment(PAYLOAD_BODY_BYTES, code.rate).block_bytes
        thresholds[rate] = tuple(round(snr_db, 2) for snr_db, _ in measured)
        shares[rate] = round(float(np.mean([share for _, share in measured])), 4)
        rows = (waterfall(code, length, starts_db[0], failures, rng) for length in BODY_BYTES)
        waterfalls[rate] = tuple(sorted(rows))
        print(rate, thresholds[rate], waterfalls[rate], flush=True)

    path = Path(modulation.__file__).with_name("ldpc_curves.py")
    path.write_text(
        TEMPLATE.format(
            levels=LEVELS,
            information=information,
            reference=reference,
            thresholds=_a_line_each(thresholds),
            shares=shares,
            waterfalls=_a_line_each(waterfalls),
        )
    )
    subprocess.run([sys.executable, "-m", "ruff", "format", path], check=True)


def _a_line_each(rows: dict[str, tuple]) -> str:
    """A dict as source that the formatter leaves alone."""
    lines = ["{"]
    for rate, row in rows.items():
        half = (len(row) + 1) // 2
        lines.append(f'    "{rate}": {str(row[:half])[:-1]},\n            {str(row[half:])[1:]},')
    return "\n".join([*lines, "}  # fmt: skip"])


if __name__ == "__main__":
    main()
