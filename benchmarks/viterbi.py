"""The soft Viterbi decoder beside gr-fec's `cc_decoder`, on the same noisy frames."""

import ctypes

import numpy as np

from bitload.coding import code_named
from gnuradio import fec
from measuring import Limit, Row, Stopwatch, Trial, best_of, require

CODE = code_named("1/2")
FRAME_BYTES = 1500
POLYNOMIALS = [109, 79]  # 133 and 171 in octal, reversed as gr-fec wants them
PEER_SCALES = (32, 48, 64)  # its own `extended_decoder` uses 48; it gets whichever errs least
JUDGED_AT_BER = 1e-4


def rows() -> list[Row | Limit]:
    return [_speed(), _coding_gain()]


def peer_trial() -> Trial:
    """Times `cc_decoder` alone: seconds for a million bits."""
    data, heard = _noisy_frames(200, ebn0_db=7)
    soft = _peer_soft_bits(heard, 48)
    return lambda: _checked(data, *_peer_decoder(soft))


def _checked(data: np.ndarray, decoded: np.ndarray, seconds: float) -> float:
    require(np.array_equal(decoded, data), "a decoder left errors at 7 dB")
    return seconds / (8 * data.size) * 1e6


def _speed() -> Row:
    data, heard = _noisy_frames(200, ebn0_db=7)
    ours = _llrs(heard, 7)
    times = best_of(lambda: _checked(data, *_our_decoder(ours)), peer_trial())
    return Row("soft Viterbi, K=7, a million bits", "gr-fec cc_decoder", *times, 1.5)


def _coding_gain() -> Limit:
    """How much more Eb/N0 we need than the peer, with our quantising of LLRs counted."""
    points_db = (3.0, 3.75)
    ours = []
    theirs = []
    for ebn0_db in points_db:
        data, heard = _noisy_frames(1000, ebn0_db)
        ours.append(_ber(_our_decoder(_llrs(heard, ebn0_db))[0], data))
        tries = (_peer_decoder(_peer_soft_bits(heard, scale))[0] for scale in PEER_SCALES)
        theirs.append(min(_ber(decoded, data) for decoded in tries))
    require(theirs[0] > JUDGED_AT_BER > theirs[1], "the peer's curve is not that of this code")
    our_db, peer_db = (
        np.polyval(np.polyfit(np.log(bers), points_db, 1), np.log(JUDGED_AT_BER))
        for bers in (ours, theirs)
    )
    work = "coding gain lost to cc_decoder, at a BER of 10⁻⁴"
    return Limit(work, float(our_db - peer_db), 0.1, "dB")


def _noisy_frames(count: int, ebn0_db: float) -> tuple[np.ndarray, np.ndarray]:
    """Bytes [frame, byte], and their coded bits as ±1 in noise."""
    rng = np.random.default_rng(0)
    data = rng.integers(0, 256, (count, FRAME_BYTES), np.uint8)
    bits = np.array([CODE.encode(frame, CODE.slots_for(FRAME_BYTES)) for frame in data])
    noise = rng.standard_normal(bits.shape, np.float32) * 10 ** (-ebn0_db / 20)
    return data, noise + 2 * bits - 1


def _llrs(heard: np.ndarray, ebn0_db: float) -> np.ndarray:
    noise_variance = 10 ** (-ebn0_db / 10)
    return (2 * heard / noise_variance).astype(np.float32)


def _peer_soft_bits(heard: np.ndarray, scale: float) -> np.ndarray:
    return np.clip(heard * scale + 128, 0, 255).astype(np.uint8)


def _our_decoder(llrs: np.ndarray) -> tuple[np.ndarray, float]:
    with Stopwatch() as watch:
        decoded = [CODE.decode(frame, FRAME_BYTES) for frame in llrs]
    return np.array(decoded), watch.seconds


def _peer_decoder(soft: np.ndarray) -> tuple[np.ndarray, float]:
    """Called directly, as ours is, so that it pays for no flowgraph."""
    decoder = fec.cc_decoder.make(8 * FRAME_BYTES, 7, 2, POLYNOMIALS, mode=fec.CC_TERMINATED)
    bits = np.ones((len(soft), 8 * FRAME_BYTES), np.uint8)
    buffers = list(zip(map(_pointer, soft), map(_pointer, bits), strict=True))
    with Stopwatch() as watch:
        for frame, decoded in buffers:
            decoder.generic_work(frame, decoded)
    return np.packbits(bits, axis=1), watch.seconds


def _pointer(array: np.ndarray) -> object:
    """A `void *` as pybind11 takes it."""
    new = ctypes.pythonapi.PyCapsule_New
    new.restype = ctypes.py_object
    new.argtypes = [ctypes.c_void_p] * 3
    return new(array.ctypes.data, None, None)


def _ber(decoded: np.ndarray, data: np.ndarray) -> float:
    return float(np.unpackbits(decoded ^ data).mean())
