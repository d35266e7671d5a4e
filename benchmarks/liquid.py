"""liquid-dsp's OFDM modem, with a profile's carriers and prefix. Its loops are all in C."""

import ctypes
import subprocess
import tempfile
from ctypes import POINTER, c_char_p, c_size_t, c_uint, c_void_p
from functools import cache
from pathlib import Path

import numpy as np

from bitload import Profile
from measuring import Stopwatch

_PILOT = 1
_DATA = 2


class _Inbox(ctypes.Structure):
    _fields_ = (("bytes", c_void_p), ("room", c_size_t), ("filled", c_size_t))


def transmit(profile: Profile, payloads: list[bytes]) -> tuple[np.ndarray, float]:
    """The samples of payloads of one length, and the CPU seconds that they took."""
    library = _library()
    joined = b"".join(payloads)
    generator = library.make_generator(*_shape(profile))
    samples = np.ones(8 * len(joined), np.complex64)  # touched, so that no page fault is timed
    sizes = len(payloads), len(payloads[0])
    with Stopwatch() as watch:
        count = library.generate(
            generator, profile.symbol_len, joined, *sizes, samples.ctypes.data, len(samples)
        )
    library.ofdmflexframegen_destroy(generator)
    return samples[:count], watch.seconds


def receive(profile: Profile, samples: np.ndarray) -> tuple[bytes, float]:
    """The intact payloads joined, and the CPU seconds that they took."""
    library = _library()
    received = np.ones(len(samples), np.uint8)
    inbox = _Inbox(received.ctypes.data, len(received), 0)
    synchroniser = library.make_synchroniser(*_shape(profile), inbox)
    with Stopwatch() as watch:
        library.ofdmflexframesync_execute(synchroniser, samples.ctypes.data, len(samples))
    library.ofdmflexframesync_destroy(synchroniser)
    return received[: inbox.filled].tobytes(), watch.seconds


def version() -> str:
    return _library().liquid_libversion().decode()


def _shape(profile: Profile) -> tuple[int, int, bytes]:
    carriers = np.zeros(profile.fft_len, np.uint8)
    carriers[list(profile.data_carriers)] = _DATA
    carriers[list(profile.pilot_carriers)] = _PILOT
    return profile.fft_len, profile.cp_len, carriers.tobytes()


@cache
def _library() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(__file__).with_suffix(".c")
        built = f"{folder}/peer.so"
        command = ["cc", "-O2", "-shared", "-fPIC", source, "-o", built, "-lliquid"]
        subprocess.run(command, check=True)
        library = ctypes.CDLL(built)
    for name, (result, *arguments) in {
        "make_generator": (c_void_p, c_uint, c_uint, c_char_p),
        "generate": (c_size_t, c_void_p, c_uint, c_char_p, c_uint, c_uint, c_void_p, c_size_t),
        "make_synchroniser": (c_void_p, c_uint, c_uint, c_char_p, POINTER(_Inbox)),
        "ofdmflexframesync_execute": (None, c_void_p, c_void_p, c_uint),
        "ofdmflexframegen_destroy": (None, c_void_p),
        "ofdmflexframesync_destroy": (None, c_void_p),
        "liquid_libversion": (c_char_p,),
    }.items():
        function = getattr(library, name)
        function.restype = result
        function.argtypes = arguments
    return library
