"""The plots: values by carrier, and rates over time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui

# isort: split
import pyqtgraph as pg  # after PyQt5, so that it uses the same Qt as GNU Radio

from bitload.blocks.dashboard import palette
from bitload.blocks.dashboard.view import Spectrum

_MAX_COLUMNS = 1024  # more than a plot has pixels
_MAX_MODES = 16  # more could not be told apart
_SNR_LIMITS_DB = (-10.0, 120.0)
_STACK_GAP_BITS = 0.25  # between two modes, which may have the same colour

ColouredBars = Iterator[tuple[str, Any]]


class Axis(pg.AxisItem):
    """An axis with room for the labels at its very ends, which pyqtgraph would leave out."""

    def boundingRect(self) -> Any:
        return super().boundingRect().adjusted(-12, -12, 12, 12)


class Plot(pg.PlotWidget):
    """Axes that hold still while the data fits them, which is easier to read and quick to draw."""

    def __init__(self, label: str, step: float, x_label: str = "") -> None:
        axes = {side: Axis(side) for side in ("left", "bottom")}
        super().__init__(background="w", enableMenu=False, axisItems=axes)
        self._step = step
        self._x_range = self._y_range = (0.0, 0.0)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setMinimumSize(280, 60)
        self.getPlotItem().setContentsMargins(0, 8, 10, 0)
        for side, text in (("left", label), ("bottom", x_label)):
            axis = self.getAxis(side)
            axis.setPen(palette.FAINT)
            axis.setTextPen(palette.INK)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=1)
            if text:
                axis.setLabel(text, color=palette.INK)
        self.getAxis("left").setWidth(52)
        self.getAxis("left").setGrid(40)
        self.fit_x(-32, 32)
        self.fit_y(0, 3 * step)

    def sizeHint(self) -> Any:
        return QtCore.QSize(480, 140)

    def fit_x(self, low: float, high: float) -> None:
        if (low, high) != self._x_range:
            self._x_range = low, high
            self.setXRange(low, high, padding=0)

    def fit_y(self, low: float, high: float) -> None:
        """Grow at once to show `low` to `high`; shrink only when they would fit in half."""
        low = self._step * np.floor(low / self._step)
        high = max(self._step * np.ceil(high / self._step), low + self._step)
        bottom, top = self._y_range
        if 2 * (high - low) >= top - bottom > 0:
            low, high = min(low, bottom), max(high, top)
        if (low, high) != self._y_range:
            self._y_range = low, high
            self.setYRange(low, high, padding=0.03)
            spacing = next(
                spacing
                for spacing in self._step * np.outer(10.0 ** np.arange(40), (1, 2, 5)).ravel()
                if high - low <= 5 * spacing
            )
            ticks = spacing * np.arange(np.ceil(low / spacing), high / spacing + 0.01) + 0.0
            self.getAxis("left").setTicks([[(tick, f"{tick:g}") for tick in ticks]])

    def columns(self, spectrum: Spectrum) -> tuple[Spectrum, float]:
        """No more carriers than a screen can tell apart, and the width of each."""
        values = spectrum.values[:, :_MAX_MODES]
        stride = -(-values.size // _MAX_COLUMNS)
        carriers = spectrum.carriers[::stride]
        width = max(float(np.median(np.diff(carriers))), 1e-3) if len(carriers) > 1 else 1.0
        self.fit_x(carriers[0] - width, carriers[-1] + width)
        return Spectrum(carriers, values[::stride]), width

    def add_curve(self, colour: str) -> Any:
        curve = pg.PlotCurveItem(pen=pg.mkPen(colour, width=2), skipFiniteCheck=True)
        self.addItem(curve, ignoreBounds=True)
        return curve


class SnrPlot(Plot):
    """One line for each eigenmode."""

    def __init__(self) -> None:
        super().__init__("SNR (dB)", step=10)
        self._curves = [self.add_curve(palette.LINE)]
        self._legend = self.addLegend(offset=(8, -2), colCount=4, labelTextColor=palette.INK)

    def display(self, snr: Spectrum | None) -> None:
        if snr is None:
            self._keep_curves(1)
            self._curves[0].setData([], [])
            return
        (carriers, values), _ = self.columns(snr)
        snr_db = np.clip(10 * np.log10(np.maximum(values, 1e-30)), *_SNR_LIMITS_DB)
        self._keep_curves(values.shape[1])
        for curve, mode_db in zip(self._curves, snr_db.T, strict=True):
            curve.setData(carriers, mode_db, antialias=snr_db.size <= 256)
        self.fit_y(min(snr_db.min(), 0), snr_db.max())

    def _keep_curves(self, modes: int) -> None:
        if modes == len(self._curves):
            return
        for curve in self._curves:
            self.removeItem(curve)
        self._curves = [self.add_curve(palette.mode_colour(mode)) for mode in range(modes)]
        self._legend.clear()
        for mode, curve in enumerate(self._curves if modes > 1 else (), start=1):
            self._legend.addItem(curve, f"mode {mode}")


class Bars(pg.GraphicsObject):
    """pyqtgraph's own bars make a Python call or two for each bar; these, one for each colour."""

    def __init__(self) -> None:
        super().__init__()
        self._bars: dict[str, list[Any]] = {}

    def replace(self, bars: dict[str, list[Any]]) -> None:
        self._bars = bars
        self.update()

    def boundingRect(self) -> Any:
        return self.viewRect() or QtCore.QRectF()

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()

    def paint(self, painter: Any, *_: Any) -> None:
        painter.setPen(QtCore.Qt.NoPen)
        for colour, rectangles in self._bars.items():
            painter.setBrush(QtGui.QColor(colour))
            painter.drawRects(rectangles)


class BarPlot(Plot):
    """A bar for each carrier and eigenmode."""

    def __init__(self, label: str, step: float, x_label: str = "") -> None:
        super().__init__(label, step, x_label)
        self._shown = Spectrum(np.zeros(0), np.zeros(0))
        self._bars = Bars()
        self.addItem(self._bars, ignoreBounds=True)

    def display(self, spectrum: Spectrum | None) -> None:
        if spectrum is None or all(map(np.array_equal, spectrum, self._shown)):
            return
        self._shown = spectrum
        (carriers, values), width = self.columns(spectrum)
        width *= 0.8 if len(carriers) <= 128 else 1
        bars: dict[str, list[Any]] = {}
        top = 0.0
        for carrier, by_mode in zip(carriers.tolist(), values.tolist(), strict=True):
            for colour, bar in self._bars_of(carrier - width / 2, width, by_mode):
                bars.setdefault(colour, []).append(bar)
                top = max(top, bar.bottom())
        self._bars.replace(bars)
        self.fit_y(0, top)

    def _bars_of(self, left: float, width: float, by_mode: list[float]) -> ColouredBars:
        raise NotImplementedError


class BitsPlot(BarPlot):
    """In each size's colour. Modes are stacked, the strongest lowest."""

    def __init__(self) -> None:
        super().__init__("Bits", step=2)

    def _bars_of(self, left: float, width: float, by_mode: list[float]) -> ColouredBars:
        below = 0.0
        for bits in filter(None, by_mode):
            gap = _STACK_GAP_BITS if below else 0
            yield (
                palette.size_colour(int(bits)),
                QtCore.QRectF(left, below + gap, width, bits - gap),
            )
            below += bits


class GainPlot(BarPlot):
    """Modes stand side by side, in the colours of their SNRs."""

    def __init__(self) -> None:
        super().__init__("Gain", step=0.5, x_label="Carrier")

    def _bars_of(self, left: float, width: float, by_mode: list[float]) -> ColouredBars:
        width /= len(by_mode)
        for mode, gain in enumerate(by_mode):
            colour = palette.mode_colour(mode) if len(by_mode) > 1 else palette.GAIN
            yield colour, QtCore.QRectF(left + mode * width, 0, width, gain)


class HistoryPlot(Plot):
    """A rate over time, with the present at the right-hand edge."""

    def __init__(
        self, label: str, step: float, colour: str, history_s: float, x_label: str = ""
    ) -> None:
        super().__init__(label, step, x_label)
        self._curve = self.add_curve(colour)
        self.fit_x(-history_s, 0)

    def display(self, times: np.ndarray, values: np.ndarray) -> None:
        ago = times - times[-1]
        self._curve.setData(ago, values, antialias=True)
        self.fit_y(0, values[ago >= self._x_range[0]].max())
