"""One-tap zero-forcing equalisation of a stock frame, as its phase and its channel drift.

Pilots give the sampling frequency offset (SFO) and each symbol's common phase error (CPE). Then
decisions under the frame's own table refine the phase, and follow each carrier's channel.
They only steer: the values that come out are not sliced.
"""

import numpy as np

from bitload.modulation import GivenConstellations
from bitload.phy.arrays import Points, Powers, power_of
from bitload.phy.detection.equaliser import common_phase
from bitload.phy.stock.header import HeaderFormat
from bitload.phy.stock.payload import PayloadFormat
from bitload.phy.stock.plan import CarrierPlan
from bitload.phy.stock.training import Training
from bitload.phy.table import Table

_TYPICAL_SFO = 30e-6  # the prior's deviation, which keeps a short frame from fitting its noise
_MAX_SFO = 200e-6
_SFO_STEP_RAD = 0.3  # of the search, at the outermost carrier of the last symbol
_STRETCH_SYMBOLS = 8  # decided at once: more would lag behind fading, fewer would cost time
_SIGMAS = 2  # by which the innovation must pass chance to be taken for fading
_TINY = 1e-30  # keeps a dead carrier from dividing by zero


class Tracker:
    def __init__(
        self,
        plan: CarrierPlan,
        cp_len: int,
        header: HeaderFormat,
        constellations: GivenConstellations = None,
    ) -> None:
        self._plan = plan
        self._cp_len = cp_len
        self._header_symbols = header.symbols
        self._payload = PayloadFormat(plan, header.symbols, constellations)
        self._slot_columns = plan.data_columns[self._payload.indices]
        self._radians_per_symbol = (
            2 * np.pi * plan.carriers * (1 + cp_len / plan.fft_len)
        )  # at SFO 1
        # With no pilots, only decisions follow the phase, and they must do so symbol by symbol.
        stretch = _STRETCH_SYMBOLS if len(plan.pilot_columns) else 1
        self._stretch = -(-stretch // plan.period) * plan.period

    def grid(self, vectors: Points, first: int, integer_cfo: int) -> Points:
        """From FFT outputs `first` symbols into the frame, `integer_cfo` bins too high."""
        plan = self._plan
        prefixes = first + 1 + np.arange(len(vectors))  # that have passed since the sync word
        turns = np.exp(-2j * np.pi * integer_cfo * self._cp_len / plan.fft_len * prefixes)
        grid = vectors[:, (plan.bins + integer_cfo) % plan.fft_len] * turns[:, None]
        return np.where(np.isfinite(grid), grid, 0).astype(np.complex64)

    def equalise_header(self, grid: Points, h: Points) -> Points:
        expected = self._plan.pilots(0, len(grid)) * h
        cpe = np.angle((grid * expected.conj()).sum(axis=1, keepdims=True))
        return _divide(grid * np.exp(-1j * cpe), h)

    def equalise_payload(self, grid: Points, training: Training, table: Table) -> Points:
        pilots = self._plan.pilots(self._header_symbols, len(grid))
        if len(self._plan.pilot_columns):
            grid = self._follow_pilots(grid, pilots, training)
        return self._follow_decisions(grid, pilots, training, table)

    def _follow_pilots(self, grid: Points, pilots: Points, training: Training) -> Points:
        columns = self._plan.pilot_columns
        expected = (pilots * training.h)[:, columns]
        noise = training.noise[columns]
        matched = grid[:, columns] * expected.conj() / noise
        snr = (power_of(expected) / noise).sum(axis=1) + _TINY

        times = np.arange(1, len(grid) + 1)
        phase_at_unit_sfo = np.outer(times, self._radians_per_symbol)
        sfo = _estimate_sfo(matched, phase_at_unit_sfo[:, columns])
        sfo_turns = np.exp(-1j * sfo * phase_at_unit_sfo)
        readings = (matched * sfo_turns[:, columns]).sum(axis=1) / snr

        # What is left of the CFO comes off first, so that the phase can be averaged over more.
        cfo_turns = np.exp(-1j * np.angle(np.vdot(readings[:-1], readings[1:])) * times)
        cpe = _common_phase(readings * cfo_turns, snr)
        return (grid * sfo_turns * (cfo_turns * cpe.conj())[:, None]).astype(np.complex64)

    def _follow_decisions(
        self, grid: Points, pilots: Points, training: Training, table: Table
    ) -> Points:
        channel = _ChannelFilter(training)
        points = np.empty_like(grid)
        for start in range(0, len(grid), self._stretch):
            stretch = slice(start, start + self._stretch)
            h = channel.predict(len(grid[stretch]))
            sent = self._decide(_divide(grid[stretch], h), pilots[stretch], table)
            expected = sent * h
            matched = (grid[stretch] * expected.conj()).dot(1 / training.noise)
            cpe = np.exp(1j * np.angle(matched))[:, None]
            heard = grid[stretch] * cpe.conj()
            points[stretch] = _divide(heard, h + channel.correct(heard - expected, sent))
            if not len(self._plan.pilot_columns):
                channel.turn(cpe[-1])
        return points

    def _decide(self, points: Points, pilots: Points, table: Table) -> Points:
        """The grid most likely to have been sent."""
        by_period = -1, self._plan.period, points.shape[1]
        slots = np.s_[:, self._payload.rows, self._slot_columns]
        heard = np.ascontiguousarray(points.reshape(by_period)[slots])
        sent = pilots.reshape(by_period).copy()
        sent[slots] = self._payload.nearest_points(heard, table)
        return sent.reshape(points.shape)


class _ChannelFilter:
    """An alpha-beta filter for each carrier's channel and its rate of change.

    Alpha is Kalman's gain. The process noise is the innovation that noise does not explain,
    so a still channel is averaged over the whole frame, and a fading one is followed closely.
    """

    def __init__(self, training: Training) -> None:
        self._noise = training.noise
        self._h = training.h.astype(complex)  # at the last symbol predicted
        self._slope = np.zeros_like(self._h)  # for each symbol
        self._variance = training.noise / training.weight

    def predict(self, symbols: int) -> np.ndarray:
        """[symbol, column] for the next so many."""
        h = self._h + self._slope * np.arange(1, symbols + 1)[:, None]
        self._h = h[-1]
        return h

    def correct(self, error: np.ndarray, sent: Points) -> np.ndarray:
        """From what the prediction left unexplained: how far it was out, by column."""
        energy = power_of(sent).sum(axis=0) + _TINY
        innovation = (error * sent.conj()).sum(axis=0) / energy
        precision = energy / self._noise
        explained = 1 + precision * self._variance
        excess = (precision * np.abs(innovation) ** 2 / explained).sum() - np.count_nonzero(sent[0])
        if excess > _SIGMAS * np.sqrt(len(energy)):
            self._variance = self._variance + excess / (precision / explained).sum()

        alpha = precision * self._variance / (1 + precision * self._variance)
        beta = alpha**2 / (2 - alpha)  # Benedict and Bordner's
        self._variance = (1 - alpha) * self._variance
        slope_step = beta * innovation / len(sent)
        self._slope = self._slope + slope_step
        self._h = self._h + alpha * innovation + slope_step * (len(sent) - 1) / 2
        return alpha * innovation

    def turn(self, phasor: np.ndarray) -> None:
        self._h = self._h * phasor


def _estimate_sfo(matched: Points, phase_at_unit_sfo: np.ndarray) -> float:
    """The maximum a posteriori SFO, from matched pilots [symbol, pilot] of unknown common phase."""
    step = min(_SFO_STEP_RAD / (np.abs(phase_at_unit_sfo).max() + _TINY), _MAX_SFO)
    steps = int(_MAX_SFO / step)
    sfos = step * np.arange(-steps, steps + 1)
    likelihoods = [
        2 * np.abs((matched * np.exp(-1j * sfo * phase_at_unit_sfo)).sum(axis=1)).sum()
        for sfo in sfos
    ]
    scores = likelihoods - (sfos / _TYPICAL_SFO) ** 2 / 2
    best = 1 + scores[1:-1].argmax()
    below, peak, above = scores[best - 1 : best + 2]
    curvature = below - 2 * peak + above
    if not curvature < 0:
        return float(sfos[best])
    vertex = (below - above) / (2 * curvature)  # of the parabola through the three
    return float(sfos[best] + step * np.clip(vertex, -1, 1))


def _common_phase(readings: np.ndarray, snr: Powers) -> Points:
    """The modem's tracker, given each symbol's pilots combined into one."""
    sent = np.ones((len(readings), 1), np.float32)
    heard = readings[:, None].astype(np.complex64)
    return common_phase(heard, snr[:, None].astype(np.float32), sent)


def _divide(values: np.ndarray, h: np.ndarray) -> Points:
    return (values * (h.conj() / (power_of(h) + _TINY))).astype(np.complex64)
