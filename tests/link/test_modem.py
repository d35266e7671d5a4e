"""Modem's interface."""

import numpy as np
import pytest

import bitload
from bitload import Modem, Profile
from link.pairs import Pair, rayleigh


def test_transmit_gives_exactly_what_is_asked_and_exact_zeros_while_idle():
    modem = Modem()
    assert not modem.transmit(1000).any()
    modem.send(b"x")
    pieces = [modem.transmit(n) for n in (0, 1, 999, 5000)]
    assert [(len(x), x.dtype) for x in pieces] == [(n, np.complex64) for n in (0, 1, 999, 5000)]
    assert pieces[2].reshape(-1, 3).any(axis=1).all()  # a lone sample of BPSK may be exactly 0
    assert not pieces[3][1000:].any()
    assert modem.idle


def test_a_full_queue_refuses_and_counts():
    modem = Modem()
    assert [modem.send(b"x") for _ in range(258)] == [True] * 256 + [False] * 2
    assert (modem.stats["queued"], modem.stats["queue_drops"]) == (256, 2)


def test_payloads_are_1_to_4096_bytes_and_are_copied():
    a, b, data = Modem(), Modem(address=2, peer=1), bytearray(b"mutable")
    for bad, error in (
        (b"", ValueError),
        (bytes(4097), ValueError),
        ("text", TypeError),
        (5, TypeError),
    ):
        with pytest.raises(error, match="payload"):
            a.send(bad)
    assert all(map(a.send, (data, np.arange(3, dtype=np.uint8), bytes(4096))))
    data[0] = 0
    assert b.receive(a.transmit(200_000)) == [b"mutable", b"\0\1\2", bytes(4096)]


def test_a_payload_that_no_frame_of_the_profile_could_hold_is_refused():
    a, b = (Modem(Profile(1024, 64, range(1, 9), [9]), n, 3 - n) for n in (1, 2))
    with pytest.raises(ValueError, match="so few carriers") as refusal:
        a.send(bytes(4096))
    longest = bytes(int(str(refusal.value).split(" to ")[1].split()[0]))
    assert all(map(a.send, [b"before it", longest]))
    assert b.receive(a.transmit(2**21)) == [b"before it", longest]


def test_the_largest_profile_carries_a_full_queue_in_half_duplex():
    wide = Profile(16384, 1024, [k for k in range(-6000, 6001) if k], [-6001, 6001])
    a, b = (Modem(wide, n, 3 - n, duplex="half") for n in (1, 2))
    assert all(map(a.send, [bytes(4096)] * 10))
    assert b.receive(a.transmit(2**20)) == [bytes(4096)] * 6  # and then it is the peer's turn


def test_waiting_payloads_share_a_frame():
    a, b = Modem(), Modem(address=2, peer=1)
    payloads = [bytes([n]) * 20 for n in range(10)]
    assert all(map(a.send, payloads))
    assert (b.receive(a.transmit(20_000)), b.stats["frames"]) == (payloads, 1)


def test_runs_with_the_same_seed_agree_exactly():
    first, second = (Pair({"doppler_hz": 1, "radio": "usrp"}, reliable=True) for _ in range(2))
    assert first.run(1e6) == second.run(1e6) > 0
    assert (first.a.stats, first.b.stats) == (second.a.stats, second.b.stats)


def test_fixed_needs_no_feedback_and_asks_for_none():
    pair = Pair({"channel": "awgn"}, method="fixed", bits=[4], fec="3/4", reliable=False)
    assert pair.run(5e5) > 2.7
    assert pair.b.stats["frames_sent"] == 0
    assert (pair.a.tx_table.bits.tolist(), pair.a.stats["code_rate"]) == ([4] * 48, "3/4")


@pytest.mark.parametrize("method", [m for m in bitload.methods() if m not in ("fixed", "uniform")])
def test_every_method_loads_the_link(method):
    pair = Pair({"channel": [1, 0.9], "snr_db": 15}, method=method, fec="5/6")
    pair.run(3e5)
    assert pair.run(2e5) > 1.5
    assert pair.a.stats["loaded"]


def test_a_users_function_can_be_the_method():
    def two_or_nothing(problem):
        return 2 * (problem.snr > 10)

    pair = Pair({"channel": [1, 0.9], "snr_db": 12}, method=two_or_nothing, fec="none")
    assert pair.settled() > 0.5
    assert set(pair.a.tx_table.bits.tolist()) == {0, 2}


def test_a_method_that_raises_costs_no_payload():
    pair = Pair({"channel": "awgn"}, length=500, count=200, reliable=True, method=lambda p: 1 / 0)
    errors = 0
    for _ in range(100):
        try:
            pair.step()
        except ZeroDivisionError:
            errors += 1
    assert errors
    assert pair.flow.numbers == list(range(200))


@pytest.mark.parametrize("snr_db", [30, np.inf])
def test_uniform_gets_through_a_mask_that_nulls_most_of_the_band(snr_db):
    air, mask = {"channel": "awgn", "snr_db": snr_db}, np.repeat([0, 1], [30, 18])
    assert Pair(air, method="uniform", max_power=mask).settled(5e5) > 0.2


@pytest.mark.parametrize("fec", ["1/2", "2/3", "3/4", "5/6", "none"])
def test_a_chosen_code_and_chosen_sizes_are_kept_to(fec):
    pair = Pair({"channel": rayleigh(0)}, fec=fec, bits=[2, 4, 6])
    assert pair.settled(3e5) > 2
    assert pair.a.stats["code_rate"] == fec
    assert set(pair.a.tx_table.bits.tolist()) <= {0, 2, 4, 6}


def test_caps_and_a_mask_that_nulls_half_the_band_are_kept_to():
    max_bits, max_power = np.r_[0, 2, 2, [8] * 45], np.r_[[1.2] * 20, 0.3, [0] * 23, [9] * 4]
    pair = Pair({"channel": "awgn", "snr_db": 25}, max_bits=max_bits, max_power=max_power)
    assert pair.settled() > 2
    assert np.all(pair.a.tx_table.bits <= max_bits)
    pair.a.transmit(80 - pair.a._samples_sent % 80)
    symbols = pair.a.transmit(80 * 2**10).reshape(-1, 80)
    spectra = np.fft.fft(symbols[:, 8:72])  # where a receiver looks: shaping blurs the edges
    power = np.mean(np.abs(spectra[:, pair.a.profile.data_carriers]) ** 2, axis=0) * 52 / 12.8**2
    assert np.all(power <= 1.1 * max_power * (max_bits > 0) + 1e-2)


def test_settings_change_while_the_link_runs():
    pair = Pair({"channel": [1, 0, 1]}, fec="cc", reliable=False)  # where loading has a clear lead
    usual = pair.settled()
    for change in ({"margin_db": 5}, {"ber": 1e-15}, {"method": "uniform"}, {"power": 12}):
        for modem in (pair.a, pair.b):
            modem.configure(**{"margin_db": 0, "ber": 1e-3, "method": "optimal"} | change)
        assert 0.5 * usual < pair.settled(5e5) < 0.92 * usual
    assert np.std(pair.a.transmit(10**5)) == pytest.approx(pair.a.level / 2, rel=0.02)
    with pytest.raises(ValueError, match="profile cannot change"):
        pair.a.configure(profile="ofdm256")


def test_stats_say_why_a_link_is_poor():
    pair = Pair({"snr_db": 12, "radio": "hackrf"}, reliable=False)
    pair.run(1e6)
    pair.drain()
    stats = pair.b.stats
    assert stats["snr_db"] == pytest.approx(12, abs=1)
    assert stats["frequency_offset_carriers"] == pytest.approx(3.9, abs=0.01)
    assert stats["frames"] == pytest.approx(pair.a.stats["frames_sent"], abs=1)
    assert stats["delivered"] + stats["bad_payloads"] == pytest.approx(pair.a.stats["sent"], abs=5)
    assert stats["forecast_loaded"] > stats["forecast_uniform"] > 0
    assert {"bad_headers", "unknown_tables", "margin_db", "code_rate", "table_changes"} < set(stats)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"profile": "wifi"}, "ofdm64"),
        ({"profile": Profile(4096, 64, [1, 2], [3])}, "too few"),
        ({"address": 256}, "address"),
        ({"peer": 1}, "must differ"),
        ({"method": "best"}, "best"),
        ({"method": "fixed"}, "one size"),
        ({"fec": "1/3"}, "5/6"),
        ({"duplex": "both"}, "half"),
        ({"duplex": "half", "feedback": "pdu"}, "air"),
        ({"reliable": "no"}, "True or False"),
        ({"bits": [16]}, "1 to 15"),
        ({"bits": 4}, "list of sizes"),
        ({"ber": 0}, "ber"),
        ({"margin_db": np.nan}, "margin_db"),
        ({"max_bits": [2, 2]}, "max_bits"),
        ({"max_bits": 0}, "every carrier"),
        ({"max_power": -1}, "max_power"),
        ({"max_power": [0] + [1] * 47, "method": "uniform", "fec": "none"}, "needs a fec"),
        ({"power": 49}, "power"),
        ({"level": 2}, "level"),
        ({"target_loss": 0}, "target_loss"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        Modem(**settings)
