"""Frames to samples."""

import math

import numpy as np
from numpy.typing import NDArray

from bitload._checks import number, whole
from bitload._kernels import phy as kernels
from bitload._profile import DEFAULT_LEVEL, MAX_ANTENNAS, Profile, resolve_profile
from bitload.coding import Code, code_named
from bitload.coding.body import (
    MAX_BODY_BYTES,
    MAX_LENGTH,
    body_length,
    body_symbols,
    encode_body,
    pack_body,
)
from bitload.modulation import QAM, Constellations
from bitload.phy.arrays import Points, Samples
from bitload.phy.frame import Frame, Redundancy
from bitload.phy.header import Header, Repair
from bitload.phy.table import Table
from bitload.phy.waveform import fourier
from bitload.phy.waveform.layout import MAX_FRAME_SAMPLES, Layout, Rows, layout_of
from bitload.phy.waveform.mapper import frame_mapper
from bitload.phy.waveform.mask import Mask, MaxPower
from bitload.phy.waveform.precoding import open_loop_matrices, spreading
from bitload.phy.waveform.shaping import shaper_for


class Transmitter:
    """Modulates frames at an RMS amplitude of `level`, under the mask `max_power`.

    With several `antennas`, samples are [antenna, sample], and `level` is that of all together.
    """

    def __init__(
        self,
        profile: str | Profile = "ofdm64",
        level: float = DEFAULT_LEVEL,
        max_power: MaxPower = None,
        *,
        antennas: int = 1,
    ) -> None:
        self.profile = resolve_profile(profile)
        self.antennas = whole("antennas", antennas, 1, MAX_ANTENNAS)
        level = number("level", level, 1e-6, 1)
        self._layout = layout_of(self.profile)
        self._constellations = QAM
        self._mask = Mask(max_power, self.profile)
        kept = 0.5 if self.profile.real else 1  # of the power, by the real part alone
        self._scale = level / math.sqrt(kept * len(self._layout.bins))
        self._cyclic_delays = np.zeros((self.antennas, 1, self.profile.fft_len), np.complex64)
        single_stream = open_loop_matrices(self.profile, self.antennas, 1)
        self._cyclic_delays[:, :, self._layout.bins] = single_stream.transpose(1, 2, 0)
        self._ifft = fourier.inverse(self.profile.fft_len)
        self._filter = np.zeros(self.profile.fft_len, np.float32)
        self._filter[self._layout.bins] = 1 if self._mask.shape is None else self._mask.shape
        self._shaper = shaper_for(self._mask, self.profile)

    def use_constellations(self, constellations: Constellations) -> None:
        """Send these in the place of QAM, in the body of a frame."""
        self._constellations = constellations

    def modulate(self, frame: Frame) -> Samples:
        """The frame's samples. ValueError if it is too long, or its table breaks the mask."""
        layout = layout_of(self.profile, frame.robust)
        header = self._header(frame)
        rows = layout.rows(header.symbols, header.sounding, header.antennas)
        bits = self._coded_bits(frame, header)

        grid = self._known_symbols(layout, rows, header)
        if header.antennas == 1:
            frame_mapper(frame.table, self._constellations).map_into(
                grid, rows.body, layout.bins[: layout.data_count], bits
            )
        if self.antennas > 1:
            grid = grid * self._cyclic_delays
        if header.antennas > 1:
            self._fill_streams(grid, rows, frame.table, bits)
        if self._mask.shape is not None:
            grid *= self._filter
        scale = self._scale * math.sqrt(frame.power_share)
        samples: Samples = self._waveform(grid, scale)
        if self._shaper:
            samples = _clipped(self._shaper(samples))
        if self.profile.real:
            samples = samples.real.copy()
        return _after_silence(samples, frame.lead_in) if frame.lead_in else samples

    def coded_bits(self, frame: Frame) -> NDArray[np.uint8]:
        """The bits that `modulate` maps, in the order of a reception's `llr`."""
        return self._coded_bits(frame, self._header(frame))

    def _known_symbols(self, layout: Layout, rows: Rows, header: Header) -> Points:
        """[row, bin]: preamble, header, soundings and pilots, as one antenna would send them."""
        grid = np.zeros((rows.total, self.profile.fft_len), np.complex64)
        grid[: layout.head_symbols, layout.bins] = layout.head(header)
        grid[rows.soundings[:, :1], layout.bins] = layout.sounding
        grid[rows.body[:, None], layout.bins[layout.data_count :]] = rows.pilots
        return grid

    def _fill_streams(
        self, grid: Points, rows: Rows, table: Table, bits: NDArray[np.uint8]
    ) -> None:
        """Write the soundings and the precoded body into [antenna, row, bin]."""
        layout = self._layout
        mapper = frame_mapper(table, self._constellations)
        points = mapper.map(bits).reshape(-1, layout.data_count, table.streams)
        matrices = table.matrices(self.profile, self.antennas)
        for antenna, own in enumerate(grid):
            spread = spreading(self.antennas)[:, antenna, None]
            own[rows.soundings[:, :, None], layout.bins] = spread * layout.sounding
            streams = (points[:, :, n] * matrices[:, antenna, n] for n in range(table.streams))
            own[rows.body[:, None], layout.bins[: layout.data_count]] = sum(streams)

    def _waveform(self, grid: Points, scale: float) -> Points:
        """[..., row, bin] to [..., sample]: the inverse FFT, cyclic prefixes, and clipping."""
        symbols = self._ifft(grid.reshape(-1, self.profile.fft_len))
        samples = kernels.add_prefixes(symbols, self.profile.cp_len, scale)
        return samples.reshape(*grid.shape[:-2], -1)

    def _coded_bits(self, frame: Frame, header: Header) -> NDArray[np.uint8]:
        code = code_named(header.fec)
        slots = header.symbols * frame.table.total_bits
        if not frame.redundancy:
            return encode_body(frame.payloads, code, header.body_key, slots)
        original = frame.redundancy.original
        first = _header_of(original)
        capacity = code.capacity(first.symbols * original.table.total_bits)
        body = pack_body(original.payloads, first.body_key, capacity)
        return code.encode_more(body, slots, frame.redundancy.offset)

    def _header(self, frame: Frame) -> Header:
        table = frame.table
        if len(table.bits) != self._layout.data_count or not self._mask.allows(table):
            raise ValueError("the table is for other carriers, or is over the mask, max_power")
        if not 0 < frame.power_share <= 1:
            raise ValueError("power_share must be above 0 and at most 1")
        if frame.antennas not in (1, self.antennas) or not table.suits(frame.antennas):
            raise ValueError(
                f"a frame sounds 1 or all {self.antennas} antennas, as its table needs"
            )
        header = _header_of(frame)
        layout = layout_of(self.profile, frame.robust)
        if (
            layout.frame_samples(header.symbols, max(frame.sounding, 1), frame.antennas)
            > MAX_FRAME_SAMPLES
        ):
            raise _too_long(frame)
        return header


def _clipped(samples: Points) -> Points:
    """I and Q within ±1 once more: a filter makes a clipped peak grow back."""
    return samples.view(np.float32).clip(-1, 1).view(np.complex64)


def _after_silence(samples: Samples, zeros: int) -> Samples:
    return np.pad(samples, [(0, 0)] * (samples.ndim - 1) + [(zeros, 0)])


def _header_of(frame: Frame) -> Header:
    redundancy = frame.redundancy
    code = code_named((redundancy.original if redundancy else frame).fec)
    return Header(
        source=frame.source,
        destination=frame.destination,
        number=frame.number,
        fec=code.name,
        loaded=not frame.table.is_uniform,
        table_id=frame.table.id,
        symbols=redundancy.symbols if redundancy else _payload_symbols(frame, code),
        count=len(frame.payloads),
        poll=frame.poll,
        sounding=frame.sounding,
        report_age=frame.report_age,
        repair=_repair(frame, redundancy, code) if redundancy else None,
        antennas=frame.antennas,
    )


def _payload_symbols(frame: Frame, code: Code) -> int:
    if not 0 < len(frame.payloads) < 256 or max(map(len, frame.payloads)) > MAX_LENGTH:
        raise ValueError(f"a frame holds 1 to 255 payloads of at most {MAX_LENGTH} bytes")
    symbols = body_symbols(frame.payloads, code, frame.table.total_bits)
    if code.capacity(symbols * frame.table.total_bits) > MAX_BODY_BYTES:
        raise _too_long(frame)
    return symbols


def _repair(frame: Frame, redundancy: Redundancy, code: Code) -> Repair:
    if not code.incremental:
        raise ValueError(f"the code {code.name} has no further redundancy to send")
    if frame.payloads or redundancy.symbols < 1 or redundancy.original.redundancy:
        raise ValueError(
            "redundancy goes alone, in a symbol or more, and is of a frame of payloads"
        )
    return Repair((frame.number - redundancy.original.number) % 2**16, redundancy.offset)


def _too_long(frame: Frame) -> ValueError:
    length, bits = body_length(frame.payloads), frame.table.total_bits
    return ValueError(f"{length} bytes are too many for one frame, at {bits} bits a symbol")
