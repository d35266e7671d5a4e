"""Where everything lies in a frame, and what its known symbols are.

A frame is a grid: a row for each symbol, a column for each data carrier and then for each pilot.
Its rows are the preamble, the header, and a body with a sounding symbol after each stretch.
The preamble and the header together are called the head: the rows that are known once the header
has been read. In robust mode both are longer.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bitload._kernels import coding as kernels
from bitload._profile import Profile
from bitload.coding import HEADER_CODE
from bitload.coding.sequences import random_bits, random_qpsk, random_signs
from bitload.phy.arrays import Indices, Places, Points, Powers
from bitload.phy.header import HEADER_BYTES, Header
from bitload.phy.table import Table
from bitload.phy.waveform.mapper import frame_mapper

MAX_FRAME_SAMPLES = 2**21  # bounds what a forged header can make a receiver store

# A preamble is one symbol, repeated with these signs. The products of neighbours sum to zero, so DC
# and tones cancel in detection, and have the lowest side lobes that allows.
_SHORT_SIGNS = (1, 1, -1)
_ROBUST_SIGNS = (1, 1, -1, -1, -1, 1, 1, 1, 1, -1, 1, -1, 1)
_ROBUST_SIGNS_FOR_LONG_SYMBOLS = (1, 1, -1, 1, 1)
_LONG_SYMBOL_SAMPLES = 240  # four of these hold as many samples as twelve of ofdm64's
_HEADER_COPIES = 2
_ROBUST_HEADER_COPIES = 8  # an Eb/N0 of 6 dB at an SNR of -3 dB
_HEADER_BITS = HEADER_CODE.slots_for(HEADER_BYTES)
_PILOT_PERIOD = 256  # symbols; long enough that the pilots make no spectral lines


@dataclass(frozen=True, slots=True)
class Rows:
    """The rows of a frame past its header."""

    body: Indices
    soundings: Places  # [sounding, antenna]: it takes a symbol for each antenna
    pilots: NDArray[np.float32]  # [body row, pilot]
    steady: Indices  # the rows whose pilots all meet one channel
    steady_pilots: Points  # [such row, pilot]
    total: int


class Layout:
    """One profile's frames, in the usual mode or in robust mode. Get it from `layout_of`."""

    def __init__(self, profile: Profile, robust: bool = False) -> None:
        self.profile = profile
        self.robust = robust
        self.preamble_signs = np.array(_preamble_signs(profile, robust), np.complex64)
        self.preamble_symbols = len(self.preamble_signs)
        self.data_count = len(profile.data_carriers)
        self.carriers = np.array(profile.data_carriers + profile.pilot_carriers)
        self.bins = (self.carriers % profile.fft_len).astype(np.int32)
        width = len(self.carriers)
        self.preamble = random_qpsk("preamble", width) * self.preamble_signs[:, None]
        self.sounding = random_qpsk("sounding", width)
        pilots = random_signs("pilots", _PILOT_PERIOD * len(profile.pilot_carriers))
        self._pilots = pilots.reshape(_PILOT_PERIOD, -1)

        # The header is sent in QPSK, each bit twice or more, as often as fills whole symbols.
        # The copies are neighbours, so the interleaver puts them far apart in the band.
        copies = _ROBUST_HEADER_COPIES if robust else _HEADER_COPIES
        header_symbols = -(-copies * _HEADER_BITS // (2 * self.data_count))
        if robust:  # detection looks a preamble's length ahead, and must be done by the head's end
            header_symbols = max(header_symbols, self.preamble_symbols + 1)
        self.head_symbols = self.preamble_symbols + header_symbols
        self.header_rows = np.arange(self.preamble_symbols, self.head_symbols, dtype=np.int32)
        self.header_pilots = self._pilots[self.header_rows % _PILOT_PERIOD]
        self._header_mapper = frame_mapper(Table.uniform(2, self.data_count))
        slots = 2 * self.data_count * len(self.header_rows)
        self._repetition = np.arange(slots) * _HEADER_BITS // slots
        self._whitening = random_bits("header", slots)
        self._whitening_signs = 1 - 2 * self._whitening.astype(np.float32)
        self._data_columns = np.arange(self.data_count, dtype=np.int32)
        self._blank_head = np.zeros((self.head_symbols, width), np.complex64)
        self._blank_head[: self.preamble_symbols] = self.preamble
        self._blank_head[self.preamble_symbols :, self.data_count :] = self.header_pilots
        # A steady link has a few lengths of frame, and a long frame's rows take 100 kB.
        self.rows = lru_cache(maxsize=16)(self._rows)

    def frame_samples(self, symbols: int, sounding: int, antennas: int = 1) -> int:
        """The length of a frame with so many body symbols, which sounds so many antennas."""
        soundings = -(-symbols // sounding) + (antennas > 1)
        return (self.head_symbols + symbols + soundings * antennas) * self.profile.symbol_len

    def samples_of(self, header: Header) -> int:
        """The length of the frame with this header."""
        return self.frame_samples(header.symbols, header.sounding, header.antennas)

    def most_symbols(self, sounding: int, antennas: int = 1) -> int:
        """The body symbols of the longest frame."""
        spare = MAX_FRAME_SAMPLES // self.profile.symbol_len - self.head_symbols
        spare -= antennas * (1 + (antennas > 1))
        return min(spare * sounding // (sounding + antennas), 2**16 - 1)

    def head(self, header: Header) -> Points:
        """The rows of the preamble and of this header."""
        coded = HEADER_CODE.encode(np.frombuffer(header.to_bytes(), np.uint8), _HEADER_BITS)
        bits = coded.take(self._repetition) ^ self._whitening
        head = self._blank_head.copy()
        self._header_mapper.map_into(head, self.header_rows, self._data_columns, bits)
        return head

    def read_header(self, points: Points, snr: Powers) -> Header | None:
        """The header in these equalised rows, if it is whole."""
        llr = self._header_mapper.compute_llrs(points, snr)
        combined = kernels.sum_copies(llr, self._whitening_signs, self._repetition, _HEADER_BITS)
        return Header.from_bytes(HEADER_CODE.decode(combined, HEADER_BYTES).tobytes())

    def _rows(self, symbols: int, sounding: int, antennas: int = 1) -> Rows:
        stretches = -(-symbols // sounding)
        # The preamble cannot tell antennas apart, so with several a sounding comes first too.
        body_before = np.arange(antennas == 1, stretches + 1) * symbols // stretches
        firsts = self.head_symbols + body_before + antennas * np.arange(len(body_before))
        soundings = firsts[:, None] + np.arange(antennas)
        total = int(soundings[-1, -1]) + 1
        others = np.delete(np.arange(total, dtype=np.int32), soundings)
        body = others[self.head_symbols :]
        pilots = self._pilots[np.arange(total) % _PILOT_PERIOD].astype(np.complex64)
        pilots[: self.preamble_symbols] = self.preamble[:, self.data_count :]
        pilots[soundings] = self.sounding[self.data_count :]
        steady = np.arange(total, dtype=np.int32) if antennas == 1 else others
        return Rows(
            body=body,
            soundings=soundings,
            pilots=self._pilots[body % _PILOT_PERIOD],
            steady=steady,
            steady_pilots=pilots[steady],
            total=total,
        )


layout_of = lru_cache(maxsize=16)(Layout)


def _preamble_signs(profile: Profile, robust: bool) -> tuple[int, ...]:
    if not robust:
        return _SHORT_SIGNS
    is_long = profile.symbol_len >= _LONG_SYMBOL_SAMPLES
    return _ROBUST_SIGNS_FOR_LONG_SYMBOLS if is_long else _ROBUST_SIGNS
