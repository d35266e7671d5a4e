"""The dashboard block: it keeps the newest view, which its widget fetches at its own pace."""

from typing import Any

from bitload._checks import number
from bitload.blocks._pmt.csi import checked_noise
from bitload.blocks._pmt.values import Pmt
from bitload.blocks._runtime.ending import MessageBlock
from bitload.blocks.dashboard.view import Board, with_csi, with_monitor, with_table


class dashboard(MessageBlock):
    """Shows SNR, bits and gain by carrier, constellations by size, and goodput and loss over time.

    Connect a link's `monitor` to `monitor`; or, for an allocator alone, its estimates to `csi` and
    its `table` to `table`. `noise` serves a channel estimate that comes without its own. Put
    `qwidget()` into a Qt layout.

    Nothing ever waits for the display. It shows the newest message and skips the rest, and it
    redraws less often when drawing is slow.
    """

    def __init__(self, title: str = "", *, noise: Any = 1.0, history_s: float = 30.0) -> None:
        self._history_s = number("history_s", history_s, 1, 3600)
        self.set_noise(noise)
        super().__init__("bitload_dashboard")
        self._title = str(title)
        self._board = Board()
        self._widget: Any = None
        self._input("monitor", self._on_monitor)
        self._input("csi", self._on_csi)
        self._input("table", self._on_table)

    def set_noise(self, noise: Any) -> None:
        self._noise = checked_noise(noise)

    def qwidget(self) -> Any:
        """The display, a PyQt `QWidget`. Call it on the thread that made the `QApplication`."""
        if self._widget is None:
            from bitload.blocks.dashboard.panel import Panel

            self._widget = Panel(self._board, self._title, self._history_s)
        return self._widget

    def _on_monitor(self, message: Pmt) -> None:
        self._board.view = with_monitor(self._board.view, message, self._history_s)

    def _on_csi(self, message: Pmt) -> None:
        self._board.view = with_csi(self._board.view, message, self._noise)

    def _on_table(self, message: Pmt) -> None:
        self._board.view = with_table(self._board.view, message)
