"""Frames to samples."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import ifft

from bitload._checks import number
from bitload._kernels import phy as kernels
from bitload._profile import DEFAULT_LEVEL, Profile, resolve_profile
from bitload.coding import code_named
from bitload.coding.body import MAX_BODY_BYTES, MAX_LENGTH, body_length, body_symbols, encode_body
from bitload.phy.arrays import Points
from bitload.phy.frame import Frame
from bitload.phy.header import Header
from bitload.phy.layout import MAX_FRAME_SAMPLES, Mask, layout_of
from bitload.phy.mapper import frame_mapper


class Transmitter:
    """Modulates frames at an RMS amplitude of `level`, under the mask `max_power`."""

    def __init__(
        self,
        profile: str | Profile = "ofdm64",
        level: float = DEFAULT_LEVEL,
        max_power: ArrayLike | None = None,
    ) -> None:
        self.profile = resolve_profile(profile)
        level = number("level", level, 1e-6, 1)
        self._layout = layout_of(self.profile)
        self._mask = Mask(max_power, self.profile)
        self._scale = level / math.sqrt(len(self._layout.bins))
        self._filter = np.zeros(self.profile.fft_len, np.float32)
        self._filter[self._layout.bins] = 1 if self._mask.shape is None else self._mask.shape

    def modulate(self, frame: Frame) -> Points:
        """The frame's samples. ValueError if it is too long, or its table breaks the mask."""
        layout, table = self._layout, frame.table
        header = self._header(frame)
        rows = layout.rows(header.symbols, header.sounding)
        slots = header.symbols * table.total_bits
        bits = encode_body(frame.payloads, code_named(frame.fec), header.body_key, slots)

        grid = np.zeros((rows.total, self.profile.fft_len), np.complex64)
        data, pilots = layout.bins[: layout.data_count], layout.bins[layout.data_count :]
        grid[: layout.head_symbols, layout.bins] = layout.head(header)
        grid[rows.soundings[:, None], layout.bins] = layout.sounding
        grid[rows.body[:, None], pilots] = rows.pilots
        frame_mapper(table).map_into(grid, rows.body, data, bits)
        if self._mask.shape is not None:
            grid *= self._filter
        scale = self._scale * math.sqrt(frame.power_share)
        symbols = ifft(grid, norm="forward", overwrite_x=True)
        samples = kernels.add_prefixes(symbols, self.profile.cp_len, scale)
        return np.pad(samples, (frame.lead_in, 0)) if frame.lead_in else samples

    def _header(self, frame: Frame) -> Header:
        table, code = frame.table, code_named(frame.fec)
        if len(table.bits) != self._layout.data_count or not self._mask.allows(table):
            raise ValueError("the table is for other carriers, or is over the mask, max_power")
        if not 0 < len(frame.payloads) < 256 or max(map(len, frame.payloads)) > MAX_LENGTH:
            raise ValueError(f"a frame holds 1 to 255 payloads of at most {MAX_LENGTH} bytes")
        if not 0 < frame.power_share <= 1:
            raise ValueError("power_share must be above 0 and at most 1")
        symbols = body_symbols(frame.payloads, code, table.total_bits)
        if (
            code.capacity(symbols * table.total_bits) > MAX_BODY_BYTES
            or self._layout.frame_samples(symbols, max(frame.sounding, 1)) > MAX_FRAME_SAMPLES
        ):
            length = body_length(frame.payloads)
            raise ValueError(
                f"{length} bytes are too many for one frame, at {table.total_bits} bits a symbol"
            )
        return Header(
            source=frame.source,
            destination=frame.destination,
            number=frame.number,
            fec=frame.fec,
            loaded=not table.is_uniform,
            table_id=table.id,
            symbols=symbols,
            count=len(frame.payloads),
            poll=frame.poll,
            sounding=frame.sounding,
            report_age=frame.report_age,
        )
