"""Checks of the dashboard's pixels. Usage: python -m dashboard.scenes NAME.

Each runs in a process of its own: Qt aborts on an exception in a slot, and cannot be unloaded.
"""

import gc
import sys
import threading
import time

import numpy as np
import pmt
from PyQt5 import QtCore, QtGui, QtWidgets

import bitload
from bitload.blocks.dashboard import palette
from dashboard.messages import monitor


def opened(**settings):
    block = bitload.blocks.dashboard(**settings)
    block.qwidget().show()
    return block, block.qwidget()


def deliver(block, port, message):
    """Hands over a message, and runs Qt until the widget's own timer has drawn it."""
    getattr(block, f"_dispatch_{port}")(pmt.to_pmt(message))
    assert block.stats["rejected"] == 0
    while block.qwidget()._drawn is not block._board.view:
        QtWidgets.QApplication.processEvents(QtCore.QEventLoop.WaitForMoreEvents)
    QtWidgets.QApplication.processEvents()


def painted(widget, colour):
    """The rows and columns of the pixels that have this colour, or nearly."""
    image = widget.grab().toImage().convertToFormat(QtGui.QImage.Format_ARGB32)
    pixels = np.frombuffer(image.bits().asstring(image.byteCount()), np.uint32)
    channels = pixels.reshape(image.height(), -1, 1) >> np.array([16, 8, 0]) & 255
    return np.nonzero(np.abs(channels - QtGui.QColor(colour).getRgb()[:3]).max(axis=2) < 24)


def a_link_is_drawn():
    block, panel = opened(title="North")
    assert not panel.clouds.isVisible()
    for step in (1.0, 2.0, 3.0):
        deliver(block, "monitor", monitor(step, fec="3/4"))
    assert panel.headline.figures == {
        "goodput, bit/carrier": "3.00",
        "payload rate": "1.8 Mbit/s",
        "payloads lost": "1.0%",
        "mean SNR": "20.0 dB",
        "bits per symbol": "10",
        "code": "3/4",
    }
    (two_y, two_x), (four_y, four_x) = (painted(panel.bits, palette.size_colour(b)) for b in (2, 4))
    assert two_x.max() < four_x.min()
    assert abs(np.ptp(four_y) / np.ptp(two_y) - 2) < 0.1
    y, x = painted(panel.snr, palette.LINE)
    assert y[x.argmin()] > y[x.argmax()]  # it rises to the right
    for plot, colour in (
        (panel.gain, palette.GAIN),
        (panel.goodput, palette.LINE),
        (panel.loss, palette.LOSS),
    ):
        assert len(painted(plot, colour)[0]) > 10


def points_fall_in_their_sizes_square_the_right_way_up():
    block, panel = opened()

    def centre(time, point, size):
        points, sizes = np.array([point], np.complex64), np.array([size], np.uint8)
        deliver(block, "monitor", monitor(time, points=points, point_bits=sizes))
        y, x = painted(panel.clouds, palette.size_colour(size))  # its caption is grey: unused
        return complex(x.mean(), -y.mean())

    origin = centre(1.0, 0, 1)
    assert abs(np.angle((centre(2.0, 1 + 0.5j, 1) - origin) / (1 + 0.5j))) < 0.05
    assert abs(centre(3.0, 0, 3) - origin - panel.clouds.width() / 2) < 3


def a_diagnosis_is_shown_while_it_lasts():
    block, panel = opened()
    sentence = "An echo lies about 30 samples from the main path; use a longer prefix."
    deliver(block, "monitor", monitor(1.0, diagnosis={"long-echo": sentence}))
    assert panel.banner.text() == f"long-echo: {sentence}"
    assert len(painted(panel, palette.WARNING)[0]) > 5000
    deliver(block, "monitor", monitor(2.0))
    assert not panel.banner.isVisible()


def a_diagnosis_leaves_the_axes_in_the_window():
    """The window scrolls, as that of a flowgraph from GRC does."""
    block = bitload.blocks.dashboard()
    window, content = QtWidgets.QScrollArea(widgetResizable=True), QtWidgets.QWidget()
    QtWidgets.QVBoxLayout(content).addWidget(panel := block.qwidget())
    window.setWidget(content)
    window.resize(1100, 560)
    window.show()
    for step, count in enumerate([1, 5], 1):
        troubles = {f"trouble-{n}": "A long sentence. " * 17 for n in range(count)}
        deliver(block, "monitor", monitor(float(step), diagnosis=troubles))
        QtWidgets.QApplication.processEvents()
        for plot in panel.gain, panel.loss:
            assert plot.mapTo(window, plot.rect().bottomLeft()).y() < 560
            assert plot.geometry().bottom() < plot.parentWidget().height()


def a_dead_link_does_not_look_well():
    block, panel = opened()
    deliver(block, "monitor", monitor(1.0))
    nothing = {"snr": np.zeros(0, np.float32), "goodput": 0.0, "bit_rate": 0.0, "loss": 0.0}
    deliver(block, "monitor", monitor(9.0, **nothing))
    assert panel.headline.figures["mean SNR"] == "no signal"
    assert panel.headline.figures["payloads lost"] == "–"
    assert not len(painted(panel.snr, palette.LINE)[0])


def extreme_messages_are_drawn():
    block, panel = opened()
    wild = np.array([np.nan, np.inf, 1e38, 1.549 - 1.549j], np.complex64)
    for step, changes in enumerate(
        [
            {"snr": np.zeros(4), "bits": np.zeros(4, np.uint8)},
            {"snr": np.full(4, 1e308), "gain": np.full(4, 1e29), "goodput": 1e15, "loss": 1.0},
            {"points": wild, "point_bits": np.full(4, 15, np.uint8)},
            {"carriers": np.zeros(4), "gain": np.full(4, 1e-300)},
            {"carriers": np.array([-2e9, 0, 1, 2e9]), "method": "<b>" * 1000},
        ]
    ):
        deliver(block, "monitor", monitor(float(step), **changes))
    for count in (1, 2**17):
        deliver(block, "csi", {"snr": np.linspace(1, 1e4, count)})
        deliver(block, "table", {"bits": np.full(count, 7, np.uint8)})
        assert len(painted(panel.bits, palette.size_colour(7))[0]) > 1000
    deliver(block, "table", {"bits": np.full(2**17, 5, np.uint8), "modes": 2**17})
    assert len(painted(panel.bits, palette.size_colour(5))[0]) > 1000


def a_frozen_window_holds_up_no_message():
    block, panel = opened()
    drawing, finished = panel._draw, []

    def stuck(view):
        drawing(view)
        sender = threading.Thread(target=block._dispatch_monitor, args=[pmt.to_pmt(monitor(2.0))])
        sender.start()
        sender.join(60)
        finished.append(not sender.is_alive())
        panel._draw = drawing

    panel._draw = stuck
    deliver(block, "monitor", monitor(1.0))
    assert finished == [True]
    assert panel._drawn.history[-1, 0] == 2.0


def slow_drawing_is_done_less_often():
    block, panel = opened()
    drawing = panel._draw

    def slow(view):
        drawing(view)
        until = time.thread_time() + 0.1
        while time.thread_time() < until:
            pass

    panel._draw = slow
    block._dispatch_monitor(pmt.to_pmt(monitor()))
    panel._tick()
    assert panel._timer.interval() >= 1900


def the_widget_outlives_its_block_and_the_block_its_widget():
    block, panel = opened()
    deliver(block, "monitor", monitor())
    other, closed = opened()
    closed.deleteLater()
    QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.DeferredDelete)
    del block, closed
    collector = threading.Thread(target=gc.collect)
    collector.start()
    collector.join()
    other._dispatch_monitor(pmt.to_pmt(monitor()))
    panel._tick()
    assert other.stats["rejected"] == 0
    assert len(painted(panel.bits, palette.size_colour(4))[0])


if __name__ == "__main__":
    application = QtWidgets.QApplication([])
    globals()[sys.argv[1]]()
