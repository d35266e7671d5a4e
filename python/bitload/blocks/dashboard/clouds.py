"""The received constellations, one square for each size."""

from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from bitload.blocks._pmt.tables import MAX_BITS
from bitload.blocks.dashboard import palette
from bitload.blocks.dashboard.view import View

_COLUMNS = 4
_REACH = 1.55  # amplitude at a square's edge; no constellation reaches past 1.3 on an axis
_MARGIN = 4


class Clouds(QtWidgets.QWidget):
    """Sizes keep their places, used or not, so that nothing jumps about as the table changes."""

    def __init__(self) -> None:
        super().__init__()
        self._values = np.zeros(0, complex)
        self._sizes = np.zeros(0, int)
        self._carriers = np.zeros(MAX_BITS + 1, int)
        self._rows = 2
        self.setMinimumSize(360, 120)

    def sizeHint(self) -> Any:
        return QtCore.QSize(480, 280)

    def display(self, view: View) -> None:
        assert view.bits is not None
        self._values = np.concatenate([points.values for points in view.points])
        self._sizes = np.concatenate([points.sizes for points in view.points])
        self._carriers = np.bincount(view.bits.values.ravel(), minlength=MAX_BITS + 1)
        largest = max(int(self._sizes.max(initial=0)), int(view.bits.values.max()))
        self._rows = max(self._rows, -(-largest // _COLUMNS))
        self.update()

    def paintEvent(self, _: Any) -> None:
        painter = QtGui.QPainter(self)
        line = self.fontMetrics().height()
        width, height = self.width() // _COLUMNS, self.height() // self._rows
        side = max(min(width, height - line) - 2 * _MARGIN, 8)
        longest_caption = self.fontMetrics().horizontalAdvance(f"{2**MAX_BITS}-QAM ×999")
        for index in range(min(self._rows * _COLUMNS, MAX_BITS)):
            row, column = divmod(index, _COLUMNS)
            left, top = column * width + (width - side) // 2, row * height + _MARGIN
            span = max(side, min(width - 2 * _MARGIN, longest_caption))
            caption = QtCore.QRect(column * width + (width - span) // 2, top, span, line)
            self._caption(painter, index + 1, caption)
            self._cloud(painter, index + 1, QtCore.QRect(left, top + line, side, side))
        painter.end()

    def _caption(self, painter: Any, size: int, box: Any) -> None:
        count = self._carriers[size]
        painter.setPen(QtGui.QColor(palette.size_colour(size) if count else palette.FAINT))
        name = {1: "BPSK", 2: "QPSK"}.get(size, f"{2**size}-QAM")
        painter.drawText(box, QtCore.Qt.AlignLeft, name)
        if count:
            painter.setPen(QtGui.QColor(palette.FAINT))
            painter.drawText(box, QtCore.Qt.AlignRight, f"×{count}")

    def _cloud(self, painter: Any, size: int, box: Any) -> None:
        values = self._values[self._sizes == size]
        values = values[(np.abs(values.real) < _REACH) & (np.abs(values.imag) < _REACH)]
        if len(values):
            side = box.width()
            opacity = _density(values, side, thick=side > 16 * 2 ** (size / 2))
            colour = int(palette.size_colour(size).removeprefix("#"), 16)
            pixels = (255 * opacity).astype(np.uint32) << 24 | colour
            image = QtGui.QImage(pixels.data, side, side, QtGui.QImage.Format_ARGB32)
            painter.drawImage(box.topLeft(), image)
        painter.setPen(QtGui.QColor(palette.RULE))
        painter.drawRect(box)


def _density(values: np.ndarray, side: int, thick: bool) -> np.ndarray:
    """A square of shades from 0 to 1. Solid dots would merge into a blot at a coded link's SNR."""
    scale = (side - 2) / (2 * _REACH)
    x, y = (((_REACH + part) * scale).astype(int) for part in (values.real, -values.imag))
    places = y * side + x
    if thick:
        places = np.add.outer(places, (0, 1, side, side + 1)).ravel()
    counts = np.bincount(places, minlength=side * side)
    full = max(1.3 * counts[places].mean() - 0.3, 1)
    return np.minimum(counts / full, 1).reshape(side, side)
