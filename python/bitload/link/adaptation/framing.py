"""The search for a frame's length, its sounding gap and its mode, by the forecast goodput."""

import math

import numpy as np

from bitload.link.adaptation.channel_view import ChannelView, level_db
from bitload.link.adaptation.csi import CsiTracker
from bitload.link.adaptation.forecast import Demand, GoodputModel
from bitload.link.adaptation.pacing import (
    HALF_DUPLEX_FRAME_FACTOR,
    Timing,
    blind_sounding,
    frame_symbols,
    sounding_gaps,
)
from bitload.link.messages import FRAME_SCALES
from bitload.phy import Table
from bitload.phy.waveform.layout import layout_of
from bitload.settings import Settings

# Robust mode starts where the usual preamble and header begin to be missed. These are SNRs of the
# flat channel with the same capacity.
_ROBUST_BELOW_DB = 1.5
_ROBUST_UNTIL_DB = 2.2
_FADING_ALLOWANCE_DB = 2.0  # those already allow for the dips of multipath
_VARIATION_GAINS = (0.7, 0.3)  # up and down: soundings that are too sparse lose whole frames
_FORECAST_GAIN = 0.3  # averages a length's forecast over some fades
_HYSTERESIS = 1.004  # the frames around a change of length meet the wrong prediction
_LEAST_DELAY_SYMBOLS = 40  # the airtime of a report with a table
_DELAY_COST = 0.003  # of the goodput, for each usual frame's length: the shorter of equals wins
_CODING_GAP = 1.5  # in SNR, between a good code and capacity
_FITTING_GAIN = 0.03  # of a constellation that suits its carrier, which capacity does not show
_ADVANTAGE_DECAY = 6  # loading's gain falls as this power of the predictable share of the channel


class Framing:
    def __init__(self, settings: Settings, timing: Timing) -> None:
        self.settings = settings
        self.sounding = blind_sounding(settings.profile)
        self.frame_scale: float = 1
        self.robust = False  # the usual preamble and header would often be missed
        self._timing = timing
        self._forecasts = np.zeros(len(FRAME_SCALES))
        self._variation = 0.0  # the squared change of h in one symbol, as a share of its power

    def head_symbols(self, antennas: int) -> int:
        """What each frame takes beyond its body and the soundings within that."""
        soundings = antennas * (1 + (antennas > 1))
        return layout_of(self.settings.profile, self.robust).head_symbols + soundings

    def choose_mode(self, snr: np.ndarray) -> None:
        """A header is spread over all carriers, so a narrow channel erases most of it."""
        for_header = -2 * math.log(float(np.exp(-snr / 2).mean()) + 1e-30)  # QPSK's effective SNR
        header_db = 10 * math.log10(for_header + 1e-30) + _FADING_ALLOWANCE_DB
        level = min(level_db(snr), header_db)
        self.robust = level < (_ROBUST_UNTIL_DB if self.robust else _ROBUST_BELOW_DB)

    def choose_sounding(
        self, model: GoodputModel, view: ChannelView, snr_db: float, motion: float
    ) -> None:
        change = min(motion, 1) - self._variation
        self._variation += change * (_VARIATION_GAINS[0] if change > 0 else _VARIATION_GAINS[1])
        known = self._timing.length, view.antennas, self._variation, 10 ** (snr_db / 10)
        self.sounding = min(
            sounding_gaps(self.settings.profile),
            key=lambda gap: model.sounding_loss(gap, *known),
        )

    def choose_length(
        self,
        model: GoodputModel,
        csi: CsiTracker,
        now: float,
        bits: float,
        demand: Demand,
        loads: bool,
    ) -> None:
        """A short frame meets a channel that is better known. A long one averages over fading."""
        settings, timing = self.settings, self._timing
        view = csi.outlook(now, 0).view
        advantage = _loading_advantage(view, settings.carriers) if loads else 0.0
        is_half = settings.duplex == "half"
        # In full duplex a report also waits for the frame that is under way.
        delay = timing.lag if is_half else max(timing.lag - timing.length, _LEAST_DELAY_SYMBOLS)
        head = self.head_symbols(view.antennas)

        def goodput(scale: float) -> float:
            length = frame_symbols(settings.profile, scale)
            length *= HALF_DUPLEX_FRAME_FACTOR if is_half else 1
            error, spread_db = csi.uncertainty(now + delay + length * (not is_half), length)
            wanted = demand._replace(spread_db=spread_db, head_share=head / length)
            share = model.operating_point(bits, wanted)[1]
            share *= 1 + advantage * (1 - error) ** _ADVANTAGE_DECAY
            share *= math.exp(-timing.break_rate * length) * (1 - _DELAY_COST * scale)
            return share * length / (length + head + delay * is_half)

        self._forecasts += _FORECAST_GAIN * (
            np.array([*map(goodput, FRAME_SCALES)]) - self._forecasts
        )
        if (
            self._forecasts.max()
            > _HYSTERESIS * self._forecasts[FRAME_SCALES.index(self.frame_scale)]
        ):
            self.frame_scale = FRAME_SCALES[self._forecasts.argmax()]


def _loading_advantage(view: ChannelView, carriers: int) -> float:
    """About what loading gains on a known channel: water-filling's capacity over equal power's."""
    gains = np.sort(view.mode_snr.ravel())[::-1] / _CODING_GAP + 1e-9
    levels = (carriers + np.cumsum(1 / gains)) / np.arange(1, len(gains) + 1)
    level = levels[levels > 1 / gains][-1]
    filled = np.log(np.maximum(level * gains, 1)).sum()
    equal = 1e-9
    for streams in range(1, view.modes + 1):
        snr = view.snr_for(Table.uniform(1, carriers, streams))
        assert snr is not None
        equal = max(equal, np.log1p(snr / streams / _CODING_GAP).sum() / len(snr))
    return float(filled / equal - 1 + _FITTING_GAIN)
