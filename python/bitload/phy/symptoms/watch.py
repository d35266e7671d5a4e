"""Keeps the evidence of the latest samples and frames. A healthy link pays only for keeping it."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bitload._profile import Profile
from bitload.phy.arrays import Points
from bitload.phy.frame import Reception
from bitload.phy.front_end.input_stage import InputStage
from bitload.phy.front_end.levels import Level, measure_level
from bitload.phy.header import Header
from bitload.phy.symptoms.compression import (
    Compression,
    compression,
    is_compressed,
    may_be_compressed,
    worth_keeping,
)
from bitload.phy.symptoms.echo import IsiProfile, isi_profile, long_echo, may_have_echo
from bitload.phy.symptoms.mismatch import MirrorReader, other_profile, repetition
from bitload.phy.sync.sample_rate import MAX_RATE_ERROR, rate_error
from bitload.phy.waveform.layout import Layout, layout_of

# A pause must last both of these, to be longer than any between the frames of a busy peer.
_PAUSE_SAMPLES = 192_000
_PAUSE_SYMBOLS = 384
_MEMORY_PAUSES = 4  # after so long a silence, the last frames say nothing of the present
_FRAMES = 8  # that are weighed together
_RECENT_PAUSES = 2  # frames and failed headers count only within this time
_MIN_FRAMES = 3
_SCREENED_FRAMES = 2
_UNREAD_HEADS = 96  # most are false alarms, inside frames that were not read
_HEADS_TO_TRY = 8  # at a time; each takes a millisecond or two
_EXCERPT_SAMPLES = 2**14
_LEVEL_SAMPLES = 2**12  # of the excerpt: enough to see a share of clipping that matters
_EXCERPT_INTERVAL_SAMPLES = 2**17
_MIN_CLIPPED_SHARE = 0.005  # of the values of I and Q; it leaves an SNR of about 30 dB
_MAX_DC_OVER_SIGNAL_DB = 10
_MIN_BLANKED_SAMPLES = 12  # in a pause's length: three clicks or so
_MIN_BURST_LOSS = 0.015  # of a frame's capacity
_INTERFERENCE_OVER_NOISE = 30  # on some carrier, over the median
_INTERFERENCE_OVER_SIGNAL = 0.1  # a weaker one costs few bits
_DC_WIDTH_CARRIERS = 2.5
_RATE_ERROR_TO_NAME = 1.02 * MAX_RATE_ERROR  # a link right at the limit is measured to either side


@dataclass(frozen=True)
class Symptoms:
    """What seems wrong now. Each is false or None on a healthy link."""

    ever_heard: bool = False
    silent: bool = False  # for a while, no frame of the peer's has begun
    cut_off: bool = False  # and the last one ended before its time
    unreadable: bool = False  # preambles come, but no headers
    mirrored: bool = False
    other_profile: str | None = None
    stranger: Header | None = None  # a recent frame between other addresses
    clipped_share: float | None = None  # of the samples, at the converter's limits
    compressed: bool = False
    echo_samples: int | None = None
    impulses: bool = False
    interfered_carrier: int | None = None
    lost_samples: bool = False
    rate_error: float | None = None  # how much faster the sender samples, if that is too much


class _Frame:
    """Of a reception, only what is needed: its LLRs would crowd the processor's cache."""

    def __init__(self, end: int, reception: Reception, layout: Layout, head_rows: Points) -> None:
        self.end = end
        self.in_place = not reception.interrupted
        self.estimate = reception.estimate
        self.cfo_carriers = reception.cfo_carriers
        self.sfo = reception.sfo_ppm * 1e-6
        self._header = reception.header
        self._points = worth_keeping(layout, reception.points)
        self._layout = layout
        self._head_rows = head_rows  # as heard: [symbol, column·antenna]

    @cached_property
    def isi(self) -> IsiProfile:
        sent = self._layout.head(self._header)
        by_antenna = np.nan_to_num(self._head_rows).reshape(*sent.shape, -1)
        loudest = np.abs(by_antenna).sum(axis=(0, 1)).argmax()
        return isi_profile(self._layout, sent, by_antenna[..., loudest])

    @cached_property
    def compression(self) -> Compression | None:
        return compression(self._layout, self._points, self.estimate)


@dataclass
class _UnreadHead:
    end: int
    samples: Points
    mirrored: bool | None = None  # until it has been tried


class SymptomWatch:
    """Its time is the count of samples. `symptoms` may be read from another thread."""

    def __init__(self, profile: Profile, inputs: InputStage) -> None:
        self._profile = profile
        self._inputs = inputs
        self._pause = max(_PAUSE_SAMPLES, _PAUSE_SYMBOLS * profile.symbol_len)
        self._frames: deque[_Frame] = deque(maxlen=_FRAMES)
        self._unread: deque[_UnreadHead] = deque(maxlen=_UNREAD_HEADS)
        self._stranger: tuple[int, Header] | None = None
        self._excerpt_pieces: list[Points] = []  # [antenna, sample], as they came
        self._gathering: list[Points] = []  # the next excerpt's
        self._excerpt_end = _EXCERPT_SAMPLES
        self._blanked = deque([0], maxlen=self._pause // _EXCERPT_INTERVAL_SAMPLES + 2)

    def note_samples(self, samples: Points) -> None:
        """Keep an excerpt of the samples [antenna, sample] now and then."""
        now = self._inputs.end
        if now <= self._excerpt_end - _EXCERPT_SAMPLES:
            return
        self._gathering.append(samples[:, -_EXCERPT_SAMPLES:].copy())
        if now >= self._excerpt_end:
            self._excerpt_pieces = self._gathering
            self._gathering = []
            self._excerpt_end = now + _EXCERPT_INTERVAL_SAMPLES
            self._blanked.append(self._inputs.blanked_samples)

    def note_frame(self, reception: Reception, layout: Layout, head_rows: Points) -> None:
        self._frames.append(_Frame(self._inputs.end, reception, layout, head_rows))

    def note_stranger(self, header: Header) -> None:
        self._stranger = self._inputs.end, header

    def note_unread_head(self, samples: Points) -> None:
        now = self._inputs.end
        self._unread.append(_UnreadHead(now, samples.copy()))
        while self._unread[0].end < now - _RECENT_PAUSES * self._pause:
            self._unread.popleft()

    def symptoms(self, *, arriving: bool) -> Symptoms:
        """`arriving` says that the body of a frame of the peer's is on its way."""
        now, frames = self._inputs.end, list(self._frames)
        heard_at = frames[-1].end if frames else 0
        silent = not arriving and now - heard_at > self._pause
        excerpt = self._excerpt()
        with np.errstate(all="ignore"):
            found = self._in_samples(excerpt)
            if silent or not (frames or arriving):
                since = max(heard_at, now - _RECENT_PAUSES * self._pause)
                found |= self._in_place_of_frames(since, excerpt)
            if len(frames) >= _MIN_FRAMES and now - heard_at < _MEMORY_PAUSES * self._pause:
                recent = sum(
                    heard_at - frame.end < _RECENT_PAUSES * self._pause for frame in frames
                )
                found |= self._in_frames(frames[-max(recent, _MIN_FRAMES) :])
        return Symptoms(
            ever_heard=bool(frames),
            silent=silent,
            cut_off=silent and bool(frames) and not frames[-1].in_place,
            **found,
        )

    def _excerpt(self) -> Points | None:
        pieces = self._excerpt_pieces
        return np.concatenate(pieces, axis=1)[:, -_EXCERPT_SAMPLES:] if pieces else None

    def _in_samples(self, excerpt: Points | None) -> dict[str, Any]:
        levels = [] if excerpt is None else map(measure_level, excerpt[:, -_LEVEL_SAMPLES:])
        clipped = max((level.clipped_share for level in levels if _is_clipped(level)), default=0)
        blanked = list(self._blanked)
        return {
            "clipped_share": clipped if clipped > _MIN_CLIPPED_SHARE else None,
            "impulses": blanked[-1] - blanked[0] >= _MIN_BLANKED_SAMPLES,
        }

    def _in_place_of_frames(self, since: int, excerpt: Points | None) -> dict[str, Any]:
        unread = [head for head in list(self._unread) if head.end > since]
        stranger = self._stranger
        sfo = None if excerpt is None else rate_error(excerpt[0], self._profile)
        return {
            "rate_error": _if_too_far(sfo),
            "unreadable": len(unread) >= _MIN_FRAMES,
            "mirrored": not self._profile.real and self._any_mirrored(unread),
            "other_profile": None if excerpt is None else other_profile(excerpt[0], self._profile),
            "stranger": stranger[1] if stranger and stranger[0] > since else None,
        }

    def _in_frames(self, frames: list[_Frame]) -> dict[str, Any]:
        # Where samples were lost, the symbols at the break look like impulses.
        estimates = [frame.estimate for frame in frames if frame.in_place]
        impulsive = sum(estimate.information_kept < 1 - _MIN_BURST_LOSS for estimate in estimates)
        found: dict[str, Any] = {
            "compressed": _shows_compression(frames),
            "echo_samples": self._echo(frames),
            "interfered_carrier": self._interfered_carrier(frames),
            "lost_samples": sum(not frame.in_place for frame in frames) >= _MIN_FRAMES,
        }
        if sfo := _if_too_far(float(np.median([frame.sfo for frame in frames]))):
            found["rate_error"] = sfo
        return found | ({"impulses": True} if impulsive >= _MIN_FRAMES else {})

    def _echo(self, frames: list[_Frame]) -> int | None:
        """The latest frames are screened first, which spares a healthy link the rest."""
        if not may_have_echo([frame.isi for frame in frames[-_SCREENED_FRAMES:]]):
            return None
        return long_echo(layout_of(self._profile), [frame.isi for frame in frames])

    def _interfered_carrier(self, frames: list[_Frame]) -> int | None:
        """The radio's own DC offset, which the CFO moves among the carriers, is no interferer."""
        latest = frames[-1]
        carriers = np.array(self._profile.data_carriers)
        noise = np.median([frame.estimate.noise for frame in frames], axis=0)
        noise[np.abs(carriers + latest.cfo_carriers) < _DC_WIDTH_CARRIERS] = 0
        signal = np.mean(np.abs(latest.estimate.h) ** 2)
        least = max(_INTERFERENCE_OVER_NOISE * np.median(noise), _INTERFERENCE_OVER_SIGNAL * signal)
        return int(carriers[noise.argmax()]) if noise.max() > least else None

    @cached_property
    def _mirror(self) -> MirrorReader:
        return MirrorReader(self._profile)

    def _any_mirrored(self, heads: list[_UnreadHead]) -> bool:
        """Those that look most like a preamble are tried first."""
        if any(head.mirrored for head in heads):
            return True
        untried = [head for head in heads if head.mirrored is None]
        untried.sort(key=lambda head: -repetition(head.samples, self._profile.symbol_len))
        for head in untried[:_HEADS_TO_TRY]:
            head.mirrored = self._mirror.reads(head.samples)
            if head.mirrored:
                return True
        return False


def _if_too_far(sfo: float | None) -> float | None:
    return sfo if sfo and abs(sfo) > _RATE_ERROR_TO_NAME else None


def _is_clipped(level: Level) -> bool:
    """Faint noise on a DC offset also piles up at its peak."""
    return level.saturated and level.rms_dbfs > level.dc_dbfs - _MAX_DC_OVER_SIGNAL_DB


def _shows_compression(frames: list[_Frame]) -> bool:
    """Only frames whose points can be trusted count, and the latest of them is screened first."""
    steady = [frame for frame in reversed(frames) if frame.in_place]
    measured = (frame.compression for frame in steady if frame.compression)
    latest = next(measured, None)
    return bool(latest and may_be_compressed(latest) and is_compressed([latest, *measured]))
