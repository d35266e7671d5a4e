"""Runs flowgraphs under a time-out, and talks to them with stock PMT calls only."""

import time

import numpy as np
import pmt

from bitload import testing
from gnuradio import blocks, gr

TIMEOUT_S = 60
NAN, INF = float("nan"), float("inf")
run, running, finish = testing.run, testing.running, testing.wait


def wait_for(condition, timeout_s=TIMEOUT_S):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)


def post(block, port, message):
    """Post a PMT, or anything that `pmt.to_pmt` takes."""
    if not isinstance(message, pmt.pmt_base):
        message = pmt.to_pmt(message)
    block.to_basic_block()._post(pmt.intern(port), message)


def pdu(values, metadata=None):
    if isinstance(values, bytes):
        values = np.frombuffer(values, np.uint8)
    return pmt.cons(pmt.to_pmt(metadata or {}), pmt.to_pmt(values))


def tag(offset, key, value):
    value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def tags_named(sink, key):
    return [(t.offset, pmt.to_python(t.value)) for t in sink.tags() if str(t.key) == key]


def payloads(count, length=200, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.bytes(length) for _ in range(count)]


class Probe:
    """The messages that a port has published, as Python values."""

    def __init__(self, top, block, port):
        self.store = blocks.message_debug()
        top.msg_connect(block, port, self.store, "store")

    def __len__(self):
        return self.store.num_messages()

    def __getitem__(self, index):
        return pmt.to_python(self.store.get_message(range(len(self))[index]))

    def wait(self, count=1):
        wait_for(lambda: len(self) >= count)
        return self[count - 1]

    def payloads(self):
        return [message[1].tobytes() for message in self]


def junk():
    """Messages that are wrong on every port."""
    nested = pmt.PMT_T
    for _ in range(2000):
        nested = pmt.make_tuple(nested)
    return [
        pmt.PMT_NIL,
        pmt.PMT_T,
        pmt.PMT_EOF,
        pmt.intern("hello"),
        pmt.from_long(-1),
        pmt.from_double(NAN),
        pmt.make_tuple(),
        pmt.make_vector(3, pmt.PMT_NIL),
        pmt.cons(pmt.from_long(1), pmt.from_long(2)),
        pmt.init_f32vector(0, []),
        pmt.init_u8vector(0, []),
        pdu(np.zeros(0, np.uint8)),
        pdu(np.full(48, NAN, np.float32)),
        pdu(np.full(48, INF, np.complex64)),
        pdu(np.full(48, -1.0)),
        pmt.to_pmt({"nonsense": 1}),
        pmt.to_pmt({"method": "no-such-method"}),
        pmt.to_pmt({"snr_db": NAN}),
        pmt.to_pmt({"bits": np.full(48, 16, np.uint8)}),
        pmt.dict_add(pmt.make_dict(), pmt.intern("snr"), nested),
    ]


def bad_tables(carriers=48):
    bits, gain = np.full(carriers, 2, np.uint8), np.ones(carriers, np.float32)
    return [
        {"bits": bits[1:], "gain": gain[1:]},
        {"bits": bits, "gain": gain[1:]},
        {"bits": bits, "gain": gain * 1.2},
        {"bits": bits, "gain": gain * NAN},
        {"bits": bits, "gain": gain * INF},
        {"bits": bits, "gain": -gain},
        {"bits": bits, "gain": gain * 0},
        {"bits": gain * 1.5, "gain": gain},
        {"gain": gain},
    ]
