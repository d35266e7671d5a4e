"""Finds each frame's head (its preamble and header) in a stream, for both kinds of preamble."""

from collections import deque
from collections.abc import Callable

from bitload._profile import Profile
from bitload.phy.arrays import Points
from bitload.phy.detection.demodulator import Demodulator
from bitload.phy.estimation.smoothing import Smoother
from bitload.phy.front_end.input_stage import InputStage
from bitload.phy.sync.acquisition import Acquisition, Forecast, Head, Offsets
from bitload.phy.sync.autocorrelation import Autocorrelation, Autocorrelator
from bitload.phy.sync.preamble_detection import Detection, PreambleDetector
from bitload.phy.sync.sample_rate import MAX_RATE_ERROR, RateSearch
from bitload.phy.sync.sfo import FAR_SFO, MAX_SFO
from bitload.phy.waveform.layout import MAX_FRAME_SAMPLES, Layout, layout_of

_STRETCH_SYMBOLS = 16  # searched at a time
_MIN_STRETCH_SAMPLES = 8192  # on fewer, NumPy's calls cost more than its arithmetic
_MAX_DETECTED_SLIDE_SAMPLES = 0.6  # in a symbol; its repeats then keep two thirds of their likeness
_SYMBOLS_UNTIL_LOST = 1024  # more than a busy link leaves between its reports
_MAX_SHARED_LOOKS = 2  # a waiting robust scan trails by one look; more means a jump


class _Scan:
    """The progress of the search for one kind of preamble."""

    def __init__(
        self, layout: Layout, acquisition: Acquisition, correlator: Autocorrelator
    ) -> None:
        self.layout = layout
        self.acquisition = acquisition
        self._symbol_len = symbol_len = layout.profile.symbol_len
        self._detector = PreambleDetector(correlator, layout.preamble_signs)
        # Robust mode's long header leaves time to gather samples, so the scan runs less often.
        spare_symbols = layout.head_symbols - 2 * layout.preamble_symbols if layout.robust else 0
        self.look_samples = self._detector.min_samples + spare_symbols * symbol_len
        self.position = -symbol_len
        self.detection: Detection | None = None
        self.due = self.position + self.look_samples  # its next step needs the samples up to here

    def detect(self, stretch: Autocorrelation) -> None:
        position, cfo = self._detector.search(stretch)
        self.move_to(position)
        if cfo is not None:
            self.detection = Detection(self.position, cfo)
            # Timing may move by half an FFT, and a frame is at least two symbols longer than its
            # head.
            self.due = self.position + (self.layout.head_symbols + 1) * self._symbol_len

    def move_to(self, position: int) -> None:
        self.position = position
        self.detection = None
        self.due = position + self.look_samples


class FrameSearch:
    """Runs both scans in the order in which their samples arrive, whatever the pieces."""

    def __init__(
        self,
        profile: Profile,
        inputs: InputStage,
        demodulator: Demodulator,
        smoother: Smoother,
        *,
        whiten: bool,
    ) -> None:
        self._symbol_len = profile.symbol_len
        self._inputs = inputs
        self._demodulator = demodulator
        self._correlator = Autocorrelator(profile, whiten=whiten)
        self._short, self._robust = (
            _Scan(layout, Acquisition(layout, demodulator, smoother), self._correlator)
            for layout in (layout_of(profile), layout_of(profile, True))
        )
        self._stretch: Autocorrelation | None = None  # the latest
        self._is_after_frame = False
        self._forecast: Forecast | None = None
        self._frame_end = -profile.symbol_len  # a symbol short of the last known frame's end
        # Failed detections that may be part of a robust preamble.
        self._failures: deque[int] = deque()
        self.bad_headers = 0
        self._lost_at = 0
        self.usual = Offsets()  # those that the next frame is expected to have
        is_sensitive = MAX_RATE_ERROR * profile.symbol_len > _MAX_DETECTED_SLIDE_SAMPLES
        self._rate_search = RateSearch(profile) if is_sensitive else None
        # Takes the samples of a failed header.
        self.on_unread: Callable[[Points], None] = lambda _: None
        self._next_scan = self._short
        self.due = self._short.due  # the next step needs the samples up to here

    @property
    def detecting(self) -> bool:
        """Whether a preamble has been seen whose header is yet to come."""
        return bool(self._short.detection or self._robust.detection)

    @property
    def is_within_frame(self) -> bool:
        """Whether the samples so far end inside a frame whose header was read."""
        return self._inputs.end < self._frame_end

    @property
    def oldest_needed(self) -> int:
        return min(self._short.position, self._robust.position)

    @property
    def _is_lost(self) -> bool:
        """Whether the sender's offsets may be other than the usual ones."""
        return self._inputs.end >= self._lost_at

    def note_samples(self, samples: Points) -> None:
        """Take the first antenna's. A rate that is far off hides the repeats of a long symbol."""
        if not (self._rate_search and self._is_lost):
            return
        sfo = self._rate_search.listen(samples)
        if sfo is not None and abs(sfo) < FAR_SFO and abs(sfo - self.usual.sfo) > MAX_SFO:
            self.usual = Offsets(self.usual.cfo, sfo)

    def find_candidate(self) -> bool:
        """Search on through the samples so far. Say whether a head is there to be read."""
        while self._inputs.end >= self.due:
            scan = self._next_scan
            if self._forecast or scan.detection:
                return True
            scan.detect(self._stretch_for(scan))
            self._move_on()
        return False

    def read_candidate(self) -> Head | None:
        """The head that `find_candidate` has found, unless that was a false alarm."""
        if forecast := self._forecast:
            self._forecast = None
            head = self._accepted(self._short.acquisition.follow(forecast))
        else:
            head = self._acquire(self._next_scan)
        self._move_on()
        return head

    def skip_to(self, position: int, forecast: Forecast | None) -> None:
        """Search on from here, but first try for the frame that is forecast."""
        self._is_after_frame = True
        self._lost_at = position + _SYMBOLS_UNTIL_LOST * self._symbol_len
        if self._rate_search:
            self._rate_search.restart()
        self._short.move_to(position)
        self._robust.move_to(position)
        self._forecast = forecast
        self._next_scan = self._short
        self.due = self._short.due
        if forecast:
            self.due = self._demodulator.end(forecast.sync.start, self._short.layout.head_symbols)

    def _move_on(self) -> None:
        """Count the failures that no robust preamble has explained, and pick the next scan."""
        while self._failures and self._failures[0] < self._robust.position - self._symbol_len:
            self._failures.popleft()
            self.bad_headers += 1
        self._next_scan = self._short if self._short.due <= self._robust.due else self._robust
        self.due = self._next_scan.due

    def _stretch_for(self, scan: _Scan) -> Autocorrelation:
        """The robust scan trails the short one, and can mostly use the stretch made for that."""
        if self._stretch and (part := self._stretch.part(scan.position, scan.due)):
            return part
        start = self._stretch_start(scan)
        end = min(scan.due + self._samples_ahead(scan), self._inputs.end)
        self._is_after_frame = False
        cfo, self._correlator.sfo = self.usual
        self._correlator.may_be_shifted = (
            self._is_lost or bool(cfo) or abs(self.usual.sfo) > MAX_SFO
        )
        self._stretch = self._correlator(self._inputs.between(start, end), start)
        part = self._stretch.part(scan.position, scan.due)
        assert part
        return part

    def _stretch_start(self, scan: _Scan) -> int:
        """Far enough back to serve the robust scan too, if that is near and on the same grid."""
        lead = scan.position - self._robust.position
        is_near = 0 < lead <= _MAX_SHARED_LOOKS * self._robust.look_samples
        is_on_grid = not lead % self._correlator.step
        return self._robust.position if is_near and is_on_grid else scan.position

    def _samples_ahead(self, scan: _Scan) -> int:
        """Few after a frame: the next may be close, and the rest a waste."""
        few = _STRETCH_SYMBOLS * self._symbol_len
        return few if self._is_after_frame else max(few, _MIN_STRETCH_SAMPLES) + scan.look_samples

    def _acquire(self, scan: _Scan) -> Head | None:
        detection = scan.detection
        assert detection
        dc = self._demodulator.dc(detection.start, scan.layout.head_symbols, learn=False)
        if head := self._accepted(scan.acquisition.read(detection, dc, self.usual)):
            return head
        self.on_unread(self._inputs.between(detection.start - self._symbol_len, scan.due)[0])
        scan.move_to(detection.start + (scan.layout.preamble_symbols - 1) * self._symbol_len)
        # Inside a frame, a false alarm is likelier than a damaged header. And a short preamble,
        # whose failure has been noted, can pass for part of a robust one.
        if detection.start >= self._frame_end and not (scan is self._robust and self._failures):
            self._failures.append(detection.start)
        return None

    def _accepted(self, head: Head | None) -> Head | None:
        """The search goes on from the preamble's end: another frame may lie over this one."""
        if not head:
            return None
        length = head.layout.samples_of(head.header)
        if length > MAX_FRAME_SAMPLES:
            return None
        length = round(length / (1 + head.sync.sfo))
        start = head.sync.start - head.layout.profile.cp_len
        self._frame_end = start + length - self._symbol_len
        past_preamble = start + (head.layout.preamble_symbols - 1) * self._symbol_len
        for scan in self._short, self._robust:
            if scan.position < past_preamble:
                scan.move_to(past_preamble)
        while (
            head.layout.robust
            and self._failures
            and self._failures[-1] > start - 2 * self._symbol_len
        ):
            self._failures.pop()
        return head
