from dataclasses import replace

import numpy as np
import pytest

from bitload import simulated_channel
from bitload.coding import code_named
from bitload.phy import Frame, Receiver, Redundancy, Table, Transmitter

FEC = "ldpc-3/4"
PAYLOADS = [np.random.default_rng(n).bytes(1000) for n in range(4)]
FIRST = Frame(PAYLOADS, Table.uniform(6, 48), FEC, number=65535)


def hear(receiver, air, frame):
    (reception,) = receiver.receive(air(np.pad(Transmitter().modulate(frame), 200)))
    return reception


def more(header, number, symbols, size=6):
    code, slots = code_named(FEC), header.symbols * FIRST.table.total_bits
    offset = code.offset_after(code.capacity(slots), slots, 0)
    return Frame(
        (), Table.uniform(size, 48), number=number, redundancy=Redundancy(FIRST, offset, symbols)
    )


@pytest.mark.parametrize(
    ("snr_db", "size", "bits_a_carrier"), [(12, 6, 3.7), (12, 4, 3.5), (9, 4, 2.9)]
)
def test_a_failed_frame_is_repaired_by_as_much_as_it_says_that_it_lacks(
    snr_db, size, bits_a_carrier
):
    """`bits_a_carrier` is the BICM capacity at that SNR, rounded down."""
    receiver, air = Receiver(), simulated_channel("awgn", snr_db=snr_db)
    failed = hear(receiver, air, FIRST)
    assert failed.payloads == []
    symbols = int(failed.lacking_bits / (48 * bits_a_carrier) * 1.1) + 1
    assert 0 < symbols < failed.header.symbols
    repaired = hear(receiver, air, more(failed.header, 3, symbols, size))
    assert (repaired.payloads, repaired.repairs, repaired.lacking_bits) == (
        PAYLOADS,
        failed.header,
        0,
    )
    assert hear(receiver, air, more(failed.header, 4, symbols, size)).payloads == []


def test_too_little_redundancy_leaves_less_lacking():
    receiver, air = Receiver(), simulated_channel("awgn", snr_db=9)
    failed = hear(receiver, air, FIRST)
    still = hear(receiver, air, more(failed.header, 0, 20))
    assert still.payloads == []
    assert failed.lacking_bits - still.lacking_bits == pytest.approx(20 * 48 * 2.9, rel=0.3)


def test_only_the_latest_failures_are_kept():
    receiver, air = Receiver(), simulated_channel("awgn", snr_db=12)
    failed = hear(receiver, air, FIRST)
    for number in range(64):
        hear(receiver, air, replace(FIRST, payloads=[bytes(200)], source=9, number=number))
    late = hear(receiver, air, more(failed.header, 0, 150))
    assert (late.payloads, late.repairs) == ([], None)


@pytest.mark.parametrize(("frames_later", "is_kept"), [(63, True), (65, False)])
def test_a_failure_is_kept_just_as_long_as_a_header_could_name_it(frames_later, is_kept):
    receiver, air = Receiver(), simulated_channel("awgn", snr_db=12)
    failed = hear(receiver, air, FIRST)
    later = Frame([b"on"], Table.uniform(2, 48), number=frames_later - 1)
    assert hear(receiver, air, later).payloads == [b"on"]
    repaired = hear(receiver, air, more(failed.header, 63, 150))
    assert repaired.payloads == (PAYLOADS if is_kept else [])


def test_redundancy_that_cannot_be_named_is_refused():
    for original, number in (replace(FIRST, fec="1/2"), 0), (FIRST, 64), (FIRST, 65535):
        frame = Frame((), FIRST.table, number=number, redundancy=Redundancy(original, 0, 10))
        with pytest.raises(ValueError, match=r"no further redundancy|frames_back"):
            Transmitter().modulate(frame)
