"""The rate-1/2 code (171, 131) of Nofal, Assimi and Jaamour, decoded from hard decisions.

It looks like a misprint of the modem's (133, 171), but their Table 1 fits this weaker code.
"""

import numpy as np

TAIL = 6
_STATES = 1 << TAIL
# The two coded bits for each content of the register, whose newest bit is the lowest.
_OUTPUTS = np.array(
    [[(register & taps).bit_count() % 2 for taps in (0o171, 0o131)] for register in range(128)],
    np.uint8,
)
_PAIRS = 2 * _OUTPUTS[:, 0] + _OUTPUTS[:, 1]
_DISTANCE = np.array([[(a ^ b).bit_count() for b in range(4)] for a in range(4)], np.int8)


def encode(bits: np.ndarray) -> np.ndarray:
    """Coded bits [block, 2·(n + TAIL)] for zeros and ones [block, n]."""
    padded = np.pad(bits, ((0, 0), (TAIL, TAIL)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, TAIL + 1, axis=1)
    return _OUTPUTS[windows @ (_STATES >> np.arange(TAIL + 1))].reshape(len(bits), -1)


def decode(heard: np.ndarray) -> np.ndarray:
    """The bits [block, n] whose code differs least from each block: Viterbi, all blocks at once."""
    pairs = (2 * heard[:, ::2].astype(np.uint8) + heard[:, 1::2]).T
    steps, blocks = pairs.shape
    metric = np.full((_STATES, blocks), 50, np.int8)
    metric[0] = 0
    oldest = np.empty((steps, _STATES, blocks), bool)
    for step, pair in enumerate(pairs):
        paths = _DISTANCE.take(pair, axis=1).take(_PAIRS, axis=0).reshape(_STATES, 2, blocks)
        paths += metric[:, None]
        after_zero, after_one = paths.reshape(2, _STATES, blocks)
        np.less(after_one, after_zero, out=oldest[step])
        metric = np.minimum(after_zero, after_one)
        metric -= metric[0].copy()  # only differences matter, and they fit in a byte
    state = np.zeros(blocks, int)
    each = np.arange(blocks)
    bits = np.empty((steps, blocks), np.uint8)
    for step in reversed(range(steps)):
        bits[step] = state & 1
        state = (state + _STATES * oldest[step, state, each]) >> 1
    return bits[:-TAIL].T
