"""The transceiver block."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from bitload.allocators import describe
from bitload.blocks._controls import LoadingControls
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.lifetime import HierBlock
from bitload.blocks._stats import LinkBlockStats
from bitload.blocks.allocator import allocator
from bitload.blocks.link import link
from bitload.blocks.receiver import receiver
from bitload.blocks.transmitter import transmitter
from bitload.phy import Profile, Table
from gnuradio import gr

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from bitload.blocks._keywords import LinkKeywords

_STREAMS = ("both", "transmit", "receive")
_EXTERNAL = "external"
_INPUTS = ("send", "config", "table", "feedback_in")
_OUTPUTS = ("received", "ready", "stats", "monitor", "request", "feedback_out")


class transceiver(LoadingControls, HierBlock):
    """One end of a link: a receiver, a link, an allocator and a transmitter, wired.

    It has a stream each way for each of `antennas`: floats, under a real profile.

    It takes the keywords of `bitload.Modem`, the transmitter's `output`, `length_tag` and `pad`,
    and the link's `lockstep`. Its message ports are the link's, and the receiver's `csi`; all may
    stay unconnected. `streams="transmit"` or `"receive"` leaves the other stream out, for one
    direction with `feedback="pdu"`.

    `method="external"` leaves the allocator out: wire `request` to a block of your own, and its
    answers to `table`.
    """

    def __init__(
        self,
        profile: str | Profile = "ofdm64",
        *,
        method: str | Callable[..., Any] = "optimal",
        output: str = "stream",
        streams: str = "both",
        length_tag: str = "packet_len",
        pad: int = 64,
        sample_rate: float = 1e6,
        lockstep: int = 0,
        **keywords: "Unpack[LinkKeywords]",
    ) -> None:
        if streams not in _STREAMS:
            raise ValueError(f"streams is {streams!r}; give {', '.join(_STREAMS)}")
        if lockstep and (streams, output) != ("both", "stream"):
            raise ValueError('lockstep needs streams="both" and output="stream"')
        self._allocator = None if method == _EXTERNAL else allocator()
        if self._allocator and callable(method):
            self._allocator.set_method(method)
        self._link = link(
            profile,
            method=self._for_the_link(method),
            lockstep=lockstep,
            sample_rate=sample_rate,
            **keywords,
        )
        settings = self._link._protocol.settings
        receives = 0 if streams == "transmit" else settings.antennas
        transmits = 0 if streams == "receive" else settings.antennas
        sample_size = np.dtype(settings.profile.dtype).itemsize
        gr.hier_block2.__init__(
            self,
            "bitload_transceiver",
            gr.io_signature(receives, receives, sample_size if receives else 0),
            gr.io_signature(transmits, transmits, sample_size if transmits else 0),
        )
        self._parts: list[Block] = [self._link]
        self._expose_ports()
        if self._allocator:
            self.msg_connect(self._link, "request", self._allocator, "csi")
            self.msg_connect(self._allocator, "table", self._link, "table")
            self._parts.append(self._allocator)
        if receives:
            listener = receiver(
                profile,
                address=settings.address,
                peer=settings.peer,
                max_power=settings.max_power,
                antennas=receives,
            )
            for port in range(receives):
                self.connect((self, port), (listener, port))
            self.msg_connect(listener, "heard", self._link, "heard")
            self.msg_connect(listener, "csi", self, "csi")
            self._parts.append(listener)
        if transmits:
            self._transmitter = sender = transmitter(
                profile,
                level=settings.level,
                max_power=settings.max_power,
                output=output,
                length_tag=length_tag,
                pad=pad,
                sample_rate=sample_rate,
                antennas=transmits,
            )
            for port in range(transmits):
                self.connect((sender, port), (self, port))
            self.msg_connect(self._link, "frame", sender, "frame")
            self._parts.append(sender)

    def send(self, payload: bytes) -> bool:
        """Queue a payload from Python. False, and nothing queued, when the queue is full."""
        return self._link.send(payload)

    def configure(self, **changes: Any) -> None:
        """Change how the link loads: all of the changes, or with a ValueError none."""
        method = changes.get("method")
        if method is not None:
            changes["method"] = self._for_the_link(method)
        if not callable(method):
            self._link.configure(**changes)
        elif self._allocator is None:
            raise ValueError(
                f"with method {_EXTERNAL!r} there is no allocator here to run a function; "
                "give it to the block that answers `request`"
            )
        else:
            describe(method)  # it may refuse the function, and must do so before anything changes
            with self._allocator._lock:  # no request is answered between the two changes
                self._link.configure(**changes)
                self._allocator.set_method(method)

    def finish(self) -> None:
        """End once nothing is queued or unacknowledged. The blocks on its streams end with it."""
        self._link.finish()

    def set_fec(self, fec: str) -> None:
        self.configure(fec=fec)

    @property
    def stats(self) -> LinkBlockStats:
        """The link's, with what every part has `rejected` and `dropped`."""
        totals = {
            key: sum(part._counts[key] for part in self._parts) for key in ("rejected", "dropped")
        }
        return cast(LinkBlockStats, {**self._link.stats, **totals})

    @property
    def diagnosis(self) -> dict[str, str]:
        """Each present trouble's name, and a sentence with its fix. Empty on a healthy link."""
        return self._link.diagnosis

    @property
    def failure(self) -> Exception | None:
        """The latest failure of a method of your own, if there was one."""
        return self._allocator.failure if self._allocator else None

    @property
    def idle(self) -> bool:
        """Whether nothing is queued or unacknowledged."""
        return self._link.idle

    @property
    def snr(self) -> np.ndarray:
        """Each data carrier's linear SNR in the last frame heard; empty before the first."""
        return self._link.snr

    @property
    def mode_snr(self) -> np.ndarray:
        """The averaged linear SNR [carrier, mode] of each eigenmode; empty before any frame."""
        return self._link.mode_snr

    @property
    def tx_table(self) -> Table:
        return self._link.tx_table

    @property
    def rx_table(self) -> Table | None:
        return self._link.rx_table

    def _for_the_link(self, method: str | Callable[..., Any]) -> str | None:
        if method == _EXTERNAL and self._allocator:
            raise ValueError(f"method {_EXTERNAL!r} changes the wiring; give it to the constructor")
        return None if callable(method) or method == _EXTERNAL else method

    def _expose_ports(self) -> None:
        for port in _INPUTS:
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, self._link, port)
        for port in _OUTPUTS:
            self.message_port_register_hier_out(port)
            self.msg_connect(self._link, port, self, port)
        self.message_port_register_hier_out("csi")
