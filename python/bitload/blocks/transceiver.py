"""The transceiver block."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from bitload._declaration import init_takes
from bitload.allocators import describe
from bitload.blocks._link_controls import LinkControls
from bitload.blocks._runtime.block import Block
from bitload.blocks._runtime.lifetime import HierBlock
from bitload.blocks._settings import TransceiverSettings
from bitload.blocks._stats import LinkBlockStats
from bitload.blocks.allocator import allocator
from bitload.blocks.link import link
from bitload.blocks.receiver import receiver
from bitload.blocks.transmitter import transmitter
from bitload.phy import Profile
from gnuradio import gr

_EXTERNAL = "external"
_TOTALLED = ("rejected", "dropped")
_INPUTS = ("send", "config", "table", "feedback_in")
_OUTPUTS = ("received", "ready", "stats", "monitor", "request", "feedback_out")


class transceiver(LinkControls, HierBlock):
    """One end of a link: a receiver, a link, an allocator and a transmitter, wired.

    It has a stream each way for each of `antennas`: floats, under a real profile.

    It takes the keywords of `bitload.Modem`, the transmitter's `output`, `length_tag` and `pad`,
    and the link's `lockstep`. Its message ports are the link's, and the receiver's `csi`; all may
    stay unconnected. `streams="transmit"` or `"receive"` leaves the other stream out, for one
    direction with `feedback="pdu"`.

    `method="external"` leaves the allocator out: wire `request` to a block of your own, and its
    answers to `table`.
    """

    @init_takes(TransceiverSettings)
    def __init__(
        self,
        profile: Profile,
        method: str | Callable[..., Any],
        output: str,
        streams: str,
        length_tag: str,
        pad: int,
        sample_rate: float,
        lockstep: int,
        **keywords: Any,
    ) -> None:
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
        self.station = self._link.station
        settings = self.station.modem.settings
        receives = 0 if streams == "transmit" else settings.antennas
        transmits = 0 if streams == "receive" else settings.antennas
        sample_size = np.dtype(settings.profile.dtype).itemsize
        gr.hier_block2.__init__(
            self,
            "bitload_transceiver",
            gr.io_signature(receives, receives, sample_size if receives else 0),
            gr.io_signature(transmits, transmits, sample_size if transmits else 0),
        )
        self.parts: list[Block] = [self._link]
        self._expose_ports()
        if self._allocator:
            self.msg_connect(self._link, "request", self._allocator, "csi")
            self.msg_connect(self._allocator, "table", self._link, "table")
            self.parts.append(self._allocator)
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
            self.parts.append(listener)
        if transmits:
            sender = transmitter(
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
            self.parts.append(sender)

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
            # Either may refuse, and must do so before anything changes.
            describe(method)
            self.station.modem.settings.changed(**changes | {"method": "optimal"})
            self._allocator.set_method(method)
            self._link.configure(**changes)

    @property
    def stats(self) -> LinkBlockStats:
        """The link's, with what every part has `rejected` and `dropped`."""
        parts = [dict(part.stats) for part in self.parts]
        totals = {key: sum(cast(int, part[key]) for part in parts) for key in _TOTALLED}
        return cast(LinkBlockStats, parts[0] | totals)

    @property
    def failure(self) -> Exception | None:
        """The latest failure of a method of your own, if there was one."""
        return self._allocator.failure if self._allocator else None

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
