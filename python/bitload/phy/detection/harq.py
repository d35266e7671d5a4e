"""The receiving side of hybrid ARQ (HARQ): failed bodies wait here for further redundancy."""

from collections import OrderedDict
from collections.abc import Sequence
from typing import NamedTuple

from bitload.coding import code_named
from bitload.coding.body import MAX_BODY_BYTES, decode_body, unpack_body
from bitload.coding.quantiser import Llrs
from bitload.coding.soft_buffer import SoftBuffer
from bitload.phy.header import MAX_FRAMES_BACK, MAX_OPEN_REPAIRS, Header, Repair

_MAX_KEPT_BYTES = 2**25  # of soft buffers, which only forged frames could fill


class Decoded(NamedTuple):
    """What one frame yielded."""

    payloads: list[bytes]  # that are intact, and were not given before
    whole: bool = False  # a CRC confirms that the frame's end arrived
    lacking_bits: int = 0
    repairs: Header | None = None


class _FailedBody(NamedTuple):
    header: Header
    buffer: SoftBuffer
    given: list[bytes]


class HarqDecoder:
    """Decodes bodies, and combines a failed one with its incremental redundancy (type II HARQ)."""

    def __init__(self) -> None:
        self._failed: OrderedDict[tuple[int, int], _FailedBody] = OrderedDict()  # source, number

    def decode(self, header: Header, llr: Llrs, given: Sequence[bytes] = ()) -> Decoded:
        """`given` are payloads from another reading of this frame, and stand if they are more."""
        if self._failed:
            self._drop_out_of_reach(header)
        if header.repair:
            return self._repair(header, header.repair, llr)
        self._failed.pop((header.source, header.number), None)
        code = code_named(header.fec)
        length = code.capacity(len(llr))
        if not code.incremental or not 0 < length <= MAX_BODY_BYTES:
            return _with_given(Decoded(*decode_body(llr, code, header.body_key)), given)
        body = _FailedBody(header, code.soft_buffer(length), [])
        decoded = _with_given(self._combine(body, llr, offset=0), given)
        body.given[:] = decoded.payloads
        return decoded

    def forget(self) -> None:
        self._failed.clear()

    def _drop_out_of_reach(self, latest: Header) -> None:
        """No header can name a frame further back than this."""
        for source, number in list(self._failed):
            if source == latest.source and (latest.number - number) % 2**16 > MAX_FRAMES_BACK:
                del self._failed[source, number]

    def _repair(self, header: Header, repair: Repair, llr: Llrs) -> Decoded:
        body = self._failed.pop((header.source, (header.number - repair.frames_back) % 2**16), None)
        if not body or body.header.fec != header.fec:
            return Decoded([])
        # Payloads from the first transmission say nothing of this one's end.
        payloads, _, lacking_bits, _ = self._combine(body, llr, repair.offset)
        return Decoded(payloads, False, lacking_bits, body.header)

    def _combine(self, body: _FailedBody, llr: Llrs, offset: int) -> Decoded:
        body.buffer.add(llr, offset)
        payloads, whole = unpack_body(body.buffer.decode(), body.header.body_key)
        fresh = _without(payloads, body.given)
        body.given.extend(fresh)
        if len(body.given) >= body.header.count or body.buffer.complete:
            return Decoded(fresh, whole)
        self._keep(body)
        # Codeblocks are spread over the whole frame, so its end is confirmed only if all decode.
        return Decoded(fresh, False, body.buffer.lacking_bits)

    def _keep(self, body: _FailedBody) -> None:
        failed = self._failed
        failed[body.header.source, body.header.number] = body
        while len(failed) > MAX_OPEN_REPAIRS or self._kept_bytes() > _MAX_KEPT_BYTES:
            failed.popitem(last=False)

    def _kept_bytes(self) -> int:
        return sum(body.buffer.nbytes for body in self._failed.values())


def _with_given(decoded: Decoded, given: Sequence[bytes]) -> Decoded:
    """The reading with more payloads. Those of both together could not be put in order."""
    if len(given) > len(decoded.payloads):
        return decoded._replace(payloads=list(given), whole=False)
    return decoded


def _without(payloads: Sequence[bytes], others: Sequence[bytes]) -> list[bytes]:
    """Each of the others cancels one equal payload."""
    left = list(payloads)
    for payload in others:
        if payload in left:
            left.remove(payload)
    return left
