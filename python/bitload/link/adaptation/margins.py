"""The SNR margins of uniform and of loaded tables: an outer loop each."""

from bitload.coding import code_named
from bitload.link.adaptation.csi import CsiTracker
from bitload.link.adaptation.outer_loop import PROMPT_FRAMES, OuterLoopLinkAdaptation
from bitload.phy import Reception, Table
from bitload.settings import Settings

_FAILURE_GAIN = 0.05  # so a lone failure counts only if 5% less rate would have prevented it
# With hybrid ARQ, a larger shortfall than these is beyond what the channel's spread explains, so a
# slightly lower rate would not have prevented the failure.
_HARQ_AVOIDABLE_SHORTFALL = 0.1
_HARQ_AVOIDABLE_SHORTFALL_PER_DB = 0.2
_STUCK_FAILURE_RATE = 0.8
# With late feedback, a table just past its code's threshold fails for a whole round trip.
_LATE_FRAMES = 3 * PROMPT_FRAMES
_LATE_MIN_OFFSET_DB = 0.25


class Margins:
    def __init__(self) -> None:
        self._uniform = OuterLoopLinkAdaptation()
        self._loaded = OuterLoopLinkAdaptation()
        self._failure_rate = 0.0
        self._has_target = False
        self._is_late = False

    def configure(self, settings: Settings, codes_changed: bool) -> None:
        self._has_target = settings.target_loss is not None
        for loop in (self._uniform, self._loaded):
            if codes_changed:
                loop.reset()
            loop.configure(settings.target_loss, settings.margin_db)

    def offset_db(self, loaded: bool) -> float:
        offset_db = (self._loaded if loaded else self._uniform).offset_db
        if self._is_late:
            return max(offset_db, _LATE_MIN_OFFSET_DB)
        return offset_db

    def update(
        self,
        reception: Reception,
        table: Table,
        csi: CsiTracker,
        observed_per: float,
        forecast_per: float,
        has_harq: bool,
    ) -> None:
        """Take the first transmission of a frame of data."""
        header = reception.header
        used, idle = self._uniform, self._loaded
        if header.loaded:
            used, idle = idle, used
        if self._has_target:
            used.update(header.count, observed_per, forecast_per, header.report_age)
            idle.decay_towards(used)
            return

        self._is_late = header.report_age > _LATE_FRAMES
        if reception.interrupted:  # no margin brings back lost samples
            return
        shortfall = _shortfall(reception, table)
        self._failure_rate += _FAILURE_GAIN * ((observed_per > 0) - self._failure_rate)
        if not self._lower_rate_would_pay(shortfall, csi.spread_db, has_harq):
            observed_per = 0.0
        if has_harq:
            used.update_with_harq(observed_per > 0, forecast_per, csi.spread_db)
        else:
            used.update(header.count, observed_per, forecast_per, header.report_age)
        estimate = reception.estimate
        if not has_harq and (estimate.information_kept < 1 or estimate.gain_step != 1):
            # Impulses and gain steps cause losses that the forecast omits, so it cannot be too low.
            used.offset_db = max(used.offset_db, 0)
        idle.decay_towards(used)

    def _lower_rate_would_pay(self, shortfall: float, spread_db: float, has_harq: bool) -> bool:
        """A lower rate takes that share from every frame, and saves only those that fail."""
        if not has_harq:
            return shortfall <= self._failure_rate
        avoidable = max(_HARQ_AVOIDABLE_SHORTFALL, _HARQ_AVOIDABLE_SHORTFALL_PER_DB * spread_db)
        return shortfall <= avoidable or self._failure_rate > _STUCK_FAILURE_RATE


def _body_bits(reception: Reception, table: Table) -> float:
    header = reception.header
    return header.symbols * table.total_bits * code_named(header.fec).rate


def _shortfall(reception: Reception, table: Table) -> float:
    """The share by which a lower rate would have let a frame decode; 0 if its code cannot tell."""
    return reception.lacking_bits / (reception.lacking_bits + _body_bits(reception, table))
