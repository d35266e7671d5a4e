"""The header of version 2, spelled here from docs/frame-format.md, and the robust head."""

import binascii
from dataclasses import replace

import numpy as np
import pytest

from bitload import Profile, simulated_channel
from bitload.phy import PROFILES, Frame, Header, Receiver, Table, Transmitter
from bitload.phy.header import NO_REPORT

TINY = Profile(16, 4, [-3, -2, -1, 1, 2], [3])
HEADER = Header(1, 2, 0x0304, "3/4", True, 0xABCD, 300, 3, True, 256, 5, antennas=3)


def spelled(*fields):
    data = int("".join(f"{value:0{width}b}" for value, width in fields), 2).to_bytes(12, "big")
    return data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "big")


def test_the_header_is_as_documented():
    start = (3, 4), (0, 1), (3, 5), (2, 2), (5, 7), (1, 1), (1, 1), (6, 3)
    data = spelled(*start, (1, 8), (2, 8), (0x0304, 16), (0xABCD, 16), (300, 16), (3, 8))
    assert (HEADER.to_bytes(), Header.from_bytes(data)) == (data, HEADER)


@pytest.mark.parametrize(("age", "heard"), [(126, 126), (2046, 126), (NO_REPORT, NO_REPORT)])
def test_an_old_report_is_not_taken_for_none(age, heard):
    assert Header.from_bytes(replace(HEADER, report_age=age).to_bytes()).report_age == heard


@pytest.mark.parametrize("change", [{"version": 4}, {"version": 2}, {"antennas": 5}, {"count": -1}])
def test_what_a_header_cannot_say_is_refused(change):
    with pytest.raises(ValueError, match=r"no version|does not fit"):
        replace(HEADER, **change).to_bytes()


def frames(profile, kinds, length=20, gap=0):
    transmitter = Transmitter(profile)
    table = Table.uniform(1, len(transmitter.profile.data_carriers))
    sent = (Frame([bytes(length)], table, number=n, robust=kind) for n, kind in enumerate(kinds))
    return np.concatenate([np.pad(transmitter.modulate(frame), (gap, 0)) for frame in sent])


@pytest.mark.parametrize("profile", [*PROFILES, TINY])
@pytest.mark.parametrize(("piece", "gap"), [(61, 0), (4097, 0), (2**30, 0), (1000, 777)])
def test_short_and_robust_frames_mix_and_none_counts_as_a_bad_header(profile, piece, gap):
    kinds = [True, False, False, True, True, False, True]
    samples, receiver = frames(profile, kinds, length=1, gap=gap), Receiver(profile)
    pieces = np.split(samples, range(piece, len(samples), piece))
    heard = [reception for part in pieces for reception in receiver.receive(part)]
    assert [(got.robust, got.header.version, got.payloads) for got in heard] == [
        (kind, 3, [b"\0"]) for kind in kinds
    ]
    receiver.receive(np.zeros(50_000))
    assert receiver.stats["bad_headers"] == 0 or profile is TINY  # its 20 samples trigger by chance


@pytest.mark.parametrize("profile", PROFILES)
def test_a_robust_header_is_heard_at_minus_3_db(profile):
    samples, heard = np.pad(frames(profile, [True] * 10, gap=333), (0, 2000)), 0
    for seed in range(4):
        offset = 1.3 * seed
        air = simulated_channel(
            profile=profile, snr_db=-3, seed=seed, frequency_offset_carriers=offset
        )
        heard += len(Receiver(profile).receive(air(samples)))
    assert heard >= 38


def test_the_clock_offset_is_found_at_minus_3_db():
    samples = np.pad(frames("ofdm64", [True] * 6, length=2000), (0, 200))
    heard = Receiver().receive(simulated_channel(snr_db=-3, clock_offset_ppm=40)(samples))
    assert len(heard) >= 5
    assert np.median([abs(reception.sfo_ppm - 40) for reception in heard]) < 2


def test_noise_is_seldom_taken_for_a_preamble():
    receiver = Receiver()
    receiver.receive(np.random.default_rng(0).normal(size=6_000_000).view(complex))
    assert receiver.stats["bad_headers"] <= 2
