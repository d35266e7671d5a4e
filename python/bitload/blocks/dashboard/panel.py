"""The dashboard's widget: headline figures above the plots, redrawn within a budget of time."""

import html
import time
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from bitload.blocks.dashboard import palette
from bitload.blocks.dashboard.clouds import Clouds
from bitload.blocks.dashboard.plots import BitsPlot, GainPlot, HistoryPlot, SnrPlot
from bitload.blocks.dashboard.view import Board, View

_SHORTEST_PAUSE_S = 0.1  # as often as `monitor` messages come
_LONGEST_PAUSE_S = 5.0  # or the display would look dead
# Drawing holds the interpreter's lock, which the link's blocks need too.
_SHARE_OF_TIME = 0.05
_PLOT_SMOOTHING_S = 1.0  # a single message covers only a few frames
_FIGURE_SMOOTHING_S = 2.0  # digits must hold still to be read
_MAX_MODES_IN_FIGURES = 4  # as many as a link has
_MAX_BANNER_LINES = 8
_MIN_HEIGHT = 480  # pixels: with a banner at its tallest, the plots still have their least height
_ROOMY = QtCore.QSize(1100, 720)


def figures(view: View) -> dict[str, str]:
    """The headline figures, by caption."""
    shown = {}
    if len(view.history):
        _, goodput, bit_rate, loss = view.averages(_FIGURE_SMOOTHING_S)[-1]
        scale, prefix = (1e6, "M") if bit_rate >= 999.5e3 else (1e3, "k")
        shown["goodput, bit/carrier"] = f"{goodput:.2f}"
        shown["payload rate"] = f"{bit_rate / scale:.3g} {prefix}bit/s"
        shown["payloads lost"] = f"{loss:.1%}" if goodput or loss else "–"
        shown["mean SNR"] = "no signal"
    if view.snr is not None:
        with np.errstate(all="ignore"):
            snr_db = 10 * np.log10(view.snr.values.mean(axis=0))[:_MAX_MODES_IN_FIGURES]
        digits = 1 if len(snr_db) == 1 else 0
        shown["mean SNR"] = " / ".join(f"{mode:.{digits}f}" for mode in snr_db) + " dB"
    if view.bits is not None:
        by_mode = view.bits.values.sum(axis=0)
        if len(by_mode) > _MAX_MODES_IN_FIGURES:
            by_mode = by_mode.sum(keepdims=True)
        shown["bits per symbol"] = "+".join(f"{mode:,}" for mode in by_mode)
    captions = {"method": "method", "fec": "code"}
    return shown | {captions[key]: name for key, name in view.names.items()}


def pause_after(drawing_s: float) -> float:
    return min(max(drawing_s / _SHARE_OF_TIME - drawing_s, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S)


class Headline(QtWidgets.QWidget):
    """A title, and figures in equal cells. Labels would lay the window out anew each time."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = title
        self.figures: dict[str, str] = {}
        self._large = QtGui.QFont(self.font())
        self._large.setPointSizeF(1.5 * self.fontInfo().pointSizeF())
        self._large.setBold(True)
        self._line = self.fontMetrics().height()
        self._top = round(1.3 * self._line) if title else 0
        self.setFixedHeight(self._top + 3 * self._line)

    def display(self, shown: dict[str, str]) -> None:
        if shown != self.figures:
            self.figures = shown
            self.update()

    def paintEvent(self, _: Any) -> None:
        painter = QtGui.QPainter(self)
        painter.setPen(QtGui.QColor(palette.INK))
        painter.drawText(self.rect(), QtCore.Qt.AlignHCenter, self._title)
        cells = self.figures or {"connect monitor, or csi and table": "Waiting for messages"}
        width = self.width() // len(cells)
        for index, (caption, figure) in enumerate(cells.items()):
            cell = QtCore.QRect(index * width, self._top, width, self.height() - self._top - 4)
            for text, font, colour, edge in (
                (figure, self._large, palette.INK, QtCore.Qt.AlignTop),
                (caption, self.font(), palette.FAINT, QtCore.Qt.AlignBottom),
            ):
                painter.setFont(font)
                painter.setPen(QtGui.QColor(colour))
                fitted = painter.fontMetrics().elidedText(text, QtCore.Qt.ElideRight, width)
                painter.drawText(cell, QtCore.Qt.AlignHCenter | edge, fitted)
        painter.end()


class Banner(QtWidgets.QLabel):
    """The link's diagnosis. It takes no room while that is empty."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(QtCore.Qt.PlainText)
        self.setWordWrap(True)
        self.setAlignment(QtCore.Qt.AlignTop)
        self.setMaximumHeight(_MAX_BANNER_LINES * self.fontMetrics().lineSpacing() + 8)
        self.setStyleSheet(
            f"color: {palette.INK}; background: {palette.WARNING}; padding: 4px 8px;"
        )
        self.hide()

    def display(self, diagnosis: dict[str, str]) -> None:
        text = "\n".join(f"{name}: {sentence}" for name, sentence in diagnosis.items())
        if text != self.text():
            self.setText(text)
            self.setToolTip("<p>" + html.escape(text).replace("\n", "<p>"))  # in case it is cut
            self.setVisible(bool(text))


class Panel(QtWidgets.QWidget):
    """Carriers on the left; on the right, once a link reports, constellations and history."""

    def __init__(self, board: Board, title: str, history_s: float) -> None:
        if not isinstance(QtCore.QCoreApplication.instance(), QtWidgets.QApplication):
            raise RuntimeError("make a QApplication first; in GRC, set Generate Options to QT GUI")
        super().__init__()
        self._board = board
        self._drawn = board.view
        self._sized = False
        self.headline = Headline(title)
        self.banner = Banner()
        self.snr = SnrPlot()
        self.bits = BitsPlot()
        self.gain = GainPlot()
        self.clouds = Clouds()
        self.goodput = HistoryPlot("Goodput", 1, palette.LINE, history_s)
        self.loss = HistoryPlot("Loss (%)", 5, palette.LOSS, history_s, "Time (s)")
        self._link = _column((self.clouds, 11), (self.goodput, 5), (self.loss, 5))
        self._link.hide()
        layout = QtWidgets.QGridLayout(self)
        layout.addWidget(self.headline, 0, 0, 1, 2)
        layout.addWidget(self.banner, 1, 0, 1, 2)
        layout.addWidget(_column((self.snr, 8), (self.bits, 7), (self.gain, 6)), 2, 0)
        layout.addWidget(self._link, 2, 1)
        layout.setRowStretch(2, 1)
        self.setAutoFillBackground(True)
        self.setPalette(QtGui.QPalette(QtCore.Qt.white, QtCore.Qt.white))
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self._timer = QtCore.QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._tick)
        self._draw(board.view)

    def hasHeightForWidth(self) -> bool:
        """Or for a wrapped banner, GRC's window would scroll where it should shrink the plots."""
        return False

    def minimumSizeHint(self) -> Any:
        return QtCore.QSize(super().minimumSizeHint().width(), _MIN_HEIGHT)

    def showEvent(self, _: Any) -> None:
        self._timer.start(0)
        if not self._sized:
            self._sized = True
            self._make_room()

    def _make_room(self) -> None:
        """GRC's window starts small and scrolls. One that the user has sized is left alone."""
        window = self.window()
        if window.height() < 0.75 * _ROOMY.height():
            screen = QtWidgets.QApplication.desktop().availableGeometry(window).size()
            window.resize(window.size().expandedTo(_ROOMY.boundedTo(screen)))

    def _tick(self) -> None:
        if not self.isVisible():
            return
        started = time.thread_time()
        if self._board.view is not self._drawn and not self.window().isMinimized():
            self._draw(self._board.view)
            # Paint now, so that it is counted: the plots ask their widgets, and those the window.
            QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.MetaCall)
            QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.UpdateRequest)
        self._timer.start(round(1000 * pause_after(time.thread_time() - started)))

    def _draw(self, view: View) -> None:
        self._drawn = view
        self.headline.display(figures(view))
        self.banner.display(view.diagnosis)
        self.snr.display(view.snr)
        self.bits.display(view.bits)
        self.gain.display(view.gain)
        if len(view.history):
            self._link.show()
            self.clouds.display(view)
            times, goodput, _, loss = view.averages(_PLOT_SMOOTHING_S).T
            self.goodput.display(times, goodput)
            self.loss.display(times, 100 * loss)


def _column(*parts: tuple[Any, int]) -> Any:
    """Widgets one above another, each with its share of the height."""
    column = QtWidgets.QWidget()
    layout = QtWidgets.QVBoxLayout(column)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for widget, share in parts:
        layout.addWidget(widget, share)
    return column
