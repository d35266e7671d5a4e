"""The LDPC decoder beside gr-fec's `cc_decoder`, and what a block costs when it fails."""

import numpy as np

from bitload.coding import code_named
from bitload.modulation.ldpc_model import LdpcModel
from ldpc_trials import PAYLOAD_BODY_BYTES, llrs_in_noise
from measuring import Limit, Row, Stopwatch, Trial, best_of, require
from viterbi import peer_trial

RATE = "1/2"
CODE = code_named(f"ldpc-{RATE}")
PAYLOADS = 200
FRAME_PAYLOADS = 8  # about what a link's frame holds at this rate, on 16-QAM


def rows() -> list[Row | Limit]:
    one_percent_db = LdpcModel(RATE).effective_snr_db(0.01, PAYLOAD_BODY_BYTES)
    ours, peers, alone, failing = best_of(
        _trial(FRAME_PAYLOADS, one_percent_db + 1, decodes=True),
        peer_trial(),
        _trial(1, one_percent_db + 1, decodes=True),
        # Too near to give up on, so every iteration runs.
        _trial(FRAME_PAYLOADS, one_percent_db - 1, decodes=False),
    )
    work = f"LDPC, rate {RATE}, 1 dB above its 1% point, a million bits"
    return [
        Row(work, "gr-fec cc_decoder", ours, peers, 1.2),
        Row(f"{work}, one codeblock a frame", "gr-fec cc_decoder", alone, peers, 1.0),
        Limit("an LDPC block that fails, against one that decodes", failing / ours, 10, "times"),
    ]


def _trial(frame_payloads: int, snr_db: float, decodes: bool) -> Trial:
    """From floating-point LLRs in the frame's order to bytes: seconds for a million bits."""
    rng = np.random.default_rng(0)
    length = frame_payloads * PAYLOAD_BODY_BYTES
    data = rng.integers(0, 256, (PAYLOADS // frame_payloads, length), np.uint8)
    slots = CODE.slots_for(length)
    llrs = [llrs_in_noise(CODE.encode(body, slots), 1, snr_db, rng) for body in data]

    def run() -> float:
        with Stopwatch() as watch:
            decoded = [CODE.decode(llr, length) for llr in llrs]
        intact = (np.array(decoded) == data).all(axis=1)
        require(np.all(intact == decodes), f"{intact.sum()} bodies decoded at {snr_db:.2f} dB")
        return watch.seconds / (8 * data.size) * 1e6

    return run
