"""Several antennas, over a channel that is written out here."""

import numpy as np
import pytest

from bitload.phy import PROFILES, Frame, Receiver, Table, Transmitter
from bitload.phy.waveform.precoding import Precoder, mmse_snr

PROFILE = PROFILES["ofdm64"]
PAYLOADS = [np.random.default_rng(n).bytes(1000) for n in range(3)]


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def taps_of(rx, tx, seed=0):
    return gaussian(np.random.default_rng(seed), rx, tx, 6) / np.sqrt(6)


def response(taps):
    return np.fft.fft(taps, 64)[:, :, PROFILE.data_carriers].transpose(2, 0, 1)


def convolved(taps, sent):
    return np.array([sum(map(np.convolve, row, np.atleast_2d(sent))) for row in taps])


def through(taps, frames, snr_db, cfo=0.0):
    transmitter = Transmitter(antennas=taps.shape[1])
    sent = np.concatenate([transmitter.modulate(frame) for frame in frames], axis=-1)
    heard = np.pad(convolved(taps, sent), [(0, 0), (300, 300)])
    heard *= np.exp(2j * np.pi * cfo / 64 * np.arange(heard.shape[1]))
    deviation = 0.2 * np.sqrt(64 / 52) * 10 ** (-snr_db / 20)
    return heard + deviation * gaussian(np.random.default_rng(1), *heard.shape)


def eigenmode_table(h, sizes):
    precoder = Precoder.for_covariance(h.conj().swapaxes(1, 2) @ h, len(sizes))
    bits = np.tile(sizes, (len(h), 1))
    return Table.quantise(bits, np.full(bits.shape, len(sizes) ** -0.5), precoder=precoder)


@pytest.mark.parametrize("rx", [1, 2, 3, 4])
@pytest.mark.parametrize("tx", [1, 2, 3, 4])
def test_any_antennas_carry_one_stream_or_as_many_as_both_ends_have(rx, tx):
    taps, streams = taps_of(rx, tx), min(rx, tx)
    precoded = eigenmode_table(response(taps), [2] * streams) if tx > 1 else Table.uniform(2, 48)
    frames = [
        Frame(PAYLOADS, Table.uniform(2, 48)),
        Frame(PAYLOADS, Table.uniform(2, 48, streams), antennas=tx, robust=True),
        Frame(PAYLOADS, precoded, antennas=tx, sounding=8),
    ]
    receiver = Receiver(antennas=rx)
    receiver.hold(precoded)
    heard = receiver.receive(through(taps, frames, 25, cfo=2.3))
    assert [reception.payloads for reception in heard] == [PAYLOADS] * 3
    assert heard[0].header.antennas == 1


@pytest.mark.parametrize("antennas", [2, 4])
def test_the_estimate_has_the_true_singular_values(antennas):
    taps = taps_of(antennas, antennas, 3)
    frames = [Frame(PAYLOADS, Table.uniform(2, 48), antennas=antennas)] * 8
    estimate = Receiver(antennas=antennas).receive(through(taps, frames, 20))[-1].estimate
    truth = 10 * np.linalg.svd(response(taps), compute_uv=False)
    np.testing.assert_allclose(
        np.linalg.svd(estimate.channel, compute_uv=False), truth, atol=0.5, rtol=0.06
    )


@pytest.mark.parametrize("precoded", [False, True])
def test_each_stream_has_the_snr_that_was_forecast(precoded):
    taps = taps_of(3, 3, 5)
    h = response(taps)
    table = eigenmode_table(h, [2, 2, 2]) if precoded else Table.uniform(2, 48, 3)
    frame = Frame([np.random.default_rng(0).bytes(20_000)], table, "none", antennas=3)
    receiver = Receiver(antennas=3)
    receiver.hold(table)
    heard = receiver.receive(through(taps, [frame] * 3, 35))[-1]
    sent = (np.sign(heard.points.real) + 1j * np.sign(heard.points.imag)) / np.sqrt(6)
    measured = 1 / 3 / np.mean(abs(heard.points - sent) ** 2, axis=0)
    covariance = 10 ** (35 / 10) * h.conj().swapaxes(1, 2).astype(complex) @ h
    forecast = mmse_snr(covariance, table.matrices(PROFILE, 3), table.power)
    assert np.median(measured / forecast) == pytest.approx(1, abs=0.1)
    if precoded:
        eigenmodes = 10**3.5 / 3 * np.linalg.svd(h, compute_uv=False) ** 2
        assert np.median(forecast / eigenmodes, axis=0).min() > 0.85


@pytest.mark.parametrize(("antennas", "streams"), [(2, 1), (2, 2), (3, 2), (4, 1), (4, 4)])
@pytest.mark.parametrize("carriers", [48, 200])
def test_a_precoded_table_crosses_as_bytes_and_keeps_the_power(antennas, streams, carriers):
    h = np.repeat(gaussian(np.random.default_rng(0), carriers // 4, 4, antennas), 4, axis=0)
    table = eigenmode_table(h, [6, 4, 0, 1][:streams])
    copy = Table.from_bytes(table.to_bytes(), carriers)
    v = copy.precoder.matrices
    assert (copy, copy.id, copy.bits.shape) == (table, table.id, (carriers, streams))
    assert np.array_equal(v, table.precoder.matrices)
    assert np.abs(v.conj().swapaxes(1, 2) @ v - np.eye(streams)).max() < 1e-5
    best = np.linalg.svd(h)[2][:, :streams]
    assert np.abs((best @ v).diagonal(axis1=1, axis2=2)).min() > 0.98
    for damaged in table.to_bytes()[:-1], table.to_bytes() + b"\0":
        with pytest.raises(ValueError, match=r"no precoder|too short"):
            Table.from_bytes(damaged, carriers)


def test_all_antennas_together_have_the_level_and_each_holds_the_mask():
    mask = np.r_[np.zeros(10), np.ones(38)]
    table = eigenmode_table(response(taps_of(4, 4)), [4, 4, 2])
    samples = Transmitter(antennas=4).modulate(Frame(PAYLOADS * 3, table, antennas=4))
    assert np.sqrt(np.sum(np.mean(abs(samples) ** 2, axis=1))) == pytest.approx(0.2, rel=0.02)
    frame = Frame(PAYLOADS * 3, Table.uniform(4, 48, 4), antennas=4)
    spectra = abs(np.fft.fft(Transmitter(max_power=mask, antennas=4).modulate(frame))) ** 2
    frequency = np.fft.fftfreq(spectra.shape[1]) * 64
    notch, band = spectra[:, abs(frequency + 24) < 1], spectra[:, abs(frequency - 10) < 8]
    assert np.all(notch.mean(axis=1) < 0.02 * band.mean(axis=1))


def test_two_antennas_null_an_interferer_as_strong_as_the_signal():
    frames = [Frame(PAYLOADS, Table.uniform(2, 48), number=n, robust=True) for n in range(6)]
    heard = through(taps_of(2, 1, 1), frames, 25)
    interferer = convolved(
        taps_of(2, 1, 2), 0.2 * gaussian(np.random.default_rng(3), heard.shape[1])
    )
    heard += interferer[:, : heard.shape[1]]
    alone = Receiver().receive(heard[0])[-1].estimate.snr
    both = Receiver(antennas=2).receive(heard)[-1]
    assert both.payloads == PAYLOADS
    assert np.log2(1 + both.estimate.snr).mean() > 2 * np.log2(1 + alone).mean()


def test_a_dead_antenna_costs_nothing():
    heard = through(taps_of(1, 1), [Frame(PAYLOADS, Table.uniform(4, 48))] * 4, 25)[0]
    alone = Receiver().receive(heard)[-1].estimate.snr
    noise = 0.0125 * gaussian(np.random.default_rng(0), len(heard))
    for dead in np.zeros(len(heard)), noise:
        receptions = Receiver(antennas=2).receive([dead, heard])
        assert [reception.payloads for reception in receptions] == [PAYLOADS] * 4
        assert receptions[-1].estimate.snr.mean() == pytest.approx(alone.mean(), rel=0.1)


def test_what_does_not_fit_the_antennas_is_refused():
    with pytest.raises(ValueError, match=r"\[2, samples\]"):
        Receiver(antennas=2).receive(np.zeros(100))
    with pytest.raises(ValueError, match="antennas"):
        Transmitter(antennas=2).modulate(Frame([b"x"], Table.uniform(2, 48, 3), antennas=2))
