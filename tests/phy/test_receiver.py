import numpy as np
import pytest

from bitload import Profile, simulated_channel
from bitload.phy import PROFILES, Frame, Receiver, Table, Transmitter, resolve_profile

ODD = Profile(48, 11, [k for k in range(-19, 20) if k not in (-9, 0, 4, 13)], [-9, 4, 13])
ONE_SIDED = Profile(128, 16, range(5, 18), [4, 18])
TINY = Profile(16, 4, [-3, -2, -1, 1, 2], [3])


def frames(count, length=300, size=2, fec="1/2", profile="ofdm64", **fields):
    """Payloads, and the samples of a frame for each."""
    rng, transmitter = np.random.default_rng(0), Transmitter(profile)
    table = Table.uniform(size, len(resolve_profile(profile).data_carriers))
    payloads = [rng.bytes(length) for _ in range(count)]
    return payloads, [
        transmitter.modulate(Frame([payload], table, fec, number=number, **fields))
        for number, payload in enumerate(payloads)
    ]


def through(bursts, **settings):
    return simulated_channel(**settings)(np.concatenate([*bursts, np.zeros(200)]))


def read(samples, piece=2**30, receiver=None):
    receiver = receiver or Receiver()
    pieces = (samples[start : start + piece] for start in range(0, len(samples), piece))
    return [got for piece in pieces for heard in receiver.receive(piece) for got in heard.payloads]


@pytest.mark.parametrize("piece", [1, 79, 80, 1000, 4097, 2**30])
def test_noiseless_frames_back_to_back_all_arrive_in_pieces_of_any_size(piece):
    payloads, bursts = frames(4 if piece == 1 else 30, length=100, size=4)
    assert read(np.concatenate(bursts), piece) == payloads


@pytest.mark.parametrize("profile", [*PROFILES, ODD, ONE_SIDED, TINY])
@pytest.mark.parametrize(
    ("size", "fec", "length"), [(1, "1/2", 1), (7, "5/6", 333), (15, "none", 77)]
)
def test_the_last_frame_of_a_finite_stream_arrives(profile, size, fec, length):
    payloads, bursts = frames(3, length, size, fec, profile)
    assert read(np.concatenate(bursts), 1000, Receiver(profile)) == payloads


def test_a_frame_may_start_anywhere_in_a_piece():
    payloads, bursts = frames(12, 4096, 1, profile="ofdm1024")
    padded = [np.pad(burst, 64) for burst in bursts]
    samples = through(padded, channel=[1, 0.4j], profile="ofdm1024", snr_db=15)
    assert read(samples, 1000, Receiver("ofdm1024")) == payloads


@pytest.mark.parametrize("gain", [1e-6, 1, 3e4])
def test_the_gain_does_not_matter(gain):
    payloads, bursts = frames(3, size=6)
    assert read(gain * through(bursts, snr_db=30)) == payloads


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("carriers", [-6, -4, -0.5, 0.4, 1, 3.2, 5.6])
def test_a_frequency_offset_of_whole_carriers_is_found_on_the_first_frame(profile, carriers):
    carriers *= PROFILES[profile].fft_len / 76
    payloads, bursts = frames(2, profile=profile)
    receiver = Receiver(profile)
    samples = through(bursts, profile=profile, snr_db=15, frequency_offset_carriers=carriers)
    assert read(samples, receiver=receiver) == payloads
    assert receiver.stats["frequency_offset_carriers"] == pytest.approx(carriers, abs=0.01)


@pytest.mark.parametrize("ppm", [-100, 40])
def test_256_qam_survives_dc_and_clock_and_frequency_offsets(ppm):
    payloads, bursts = frames(8, 4096, 8, "none", sounding=256)
    receiver, faults = Receiver(), {"dc_db": 6, "frequency_offset_carriers": -2.3}
    samples = through(bursts, channel=[1, 0.3], snr_db=40, clock_offset_ppm=ppm, **faults)
    heard = read(samples, receiver=receiver)
    assert heard[-4:] == payloads[-4:]  # DC is averaged over frames
    assert receiver.stats["clock_offset_ppm"] == pytest.approx(ppm, abs=2)


def test_pilots_follow_a_wandering_phase():
    payloads, bursts = frames(5, 2000, 6, sounding=512)
    wander = {"phase_noise_deg": 40, "phase_noise_corner_hz": 3}
    assert read(through(bursts, channel="awgn", snr_db=25, **wander)) == payloads


def test_soundings_follow_fading_through_a_frame():
    payloads, bursts = frames(10, 2000, 4, sounding=8)
    assert read(through(bursts, snr_db=30, doppler_hz=80)) == payloads


def test_echoes_may_fill_the_prefix():
    payloads, bursts = frames(5, size=6)
    assert read(through(bursts, channel=[0.5, *[0] * 14, 1], snr_db=30)) == payloads


@pytest.mark.parametrize("snr_db", [5, 20, 35])
def test_each_carriers_snr_is_estimated_from_samples_alone(snr_db):
    air = simulated_channel(snr_db=snr_db, seed=3)
    heard = Receiver().receive(air(np.concatenate(frames(20, 1000, 1)[1])))
    error_db = 10 * np.log10(heard[-1].estimate.snr / air.snr)[air.snr > 2]
    assert np.sqrt(np.mean(error_db**2)) < (0.6 if snr_db == 5 else 0.2)


def test_an_interferer_shows_as_noise_on_its_own_carriers():
    samples = through(frames(20)[1], channel="awgn", interferer_db=-10, interferer_carrier=12)
    estimate = Receiver().receive(samples)[-1].estimate
    carriers = np.array(PROFILES["ofdm64"].data_carriers)
    assert estimate.snr[carriers == 12] < 1 < 40 < estimate.snr[carriers < -5].min()
    np.testing.assert_allclose(np.abs(estimate.h), 1, atol=0.1)


def test_the_header_survives_with_over_half_of_the_band_dead():
    low_pass = np.sinc(np.arange(-7, 8) * 0.35) * np.hanning(17)[1:-1]
    for centre in (-0.25, 0, 0.25):
        taps = low_pass * np.exp(2j * np.pi * centre * np.arange(15))
        assert len(Receiver().receive(through(frames(20)[1], channel=taps, snr_db=12))) == 20


@pytest.mark.parametrize(
    "damage",
    [
        lambda x: np.insert(x, 9000, np.zeros(131_072)),
        lambda x: np.insert(x, 400, np.zeros(131_072)),
        lambda x: np.delete(x, slice(9000, 14_000)),
        lambda x: x[:100],
        *(
            lambda x, bad=bad, at=at: np.r_[x[:at], np.full(50, bad), x[at + 50 :]]
            for bad in (np.nan, np.inf, 1e38, 9e5)
            for at in (100, 9000, -60)
        ),
    ],
)
def test_damage_costs_only_the_frame_that_it_touches(damage):
    payloads, bursts = frames(5, 1200)
    ends = np.cumsum([len(burst) for burst in bursts])
    bursts = np.split(through(bursts, snr_db=25, seed=1), ends[:-1])
    bursts[2] = damage(bursts[2])
    heard = read(np.concatenate(bursts), 4096)
    assert heard in (payloads, payloads[:2] + payloads[3:])


def test_frames_for_others_and_from_itself_are_only_counted():
    receiver = Receiver(address=2, peer=1)
    own, foreign = frames(2, source=2, destination=1)[1], frames(1, source=7)[1]
    payloads, wanted = frames(1)
    samples = np.concatenate([30 * own[0], *wanted, 30 * own[1], *foreign])
    assert [heard.payloads for heard in receiver.receive(samples)] == [payloads]
    assert (receiver.stats["own_frames"], receiver.stats["other_frames"]) == (2, 1)


def test_a_loaded_frame_is_read_only_by_a_receiver_that_holds_its_table():
    table = Table.quantise(np.arange(48) % 5, np.ones(48))
    samples, receiver = Transmitter().modulate(Frame([b"loaded"], table)), Receiver()
    assert (read(samples, receiver=receiver), receiver.stats["unknown_tables"]) == ([], 1)
    receiver.hold(table)
    assert read(samples, receiver=receiver) == [b"loaded"]


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("share", [-0.2, 0.125])
def test_a_frequency_offset_of_up_to_a_fifth_of_the_sample_rate_is_found(profile, share):
    payloads, bursts = frames(2, profile=profile)
    samples = through(bursts, profile=profile, snr_db=15)
    shifted = samples * np.exp(2j * np.pi * share * np.arange(len(samples)))
    assert read(shifted, receiver=Receiver(profile)) == payloads


@pytest.mark.parametrize("dc_over_noise_db", [20, 30, 50, 70, 90])
@pytest.mark.parametrize("profile", [*PROFILES, "audio", "audio-room", ODD])
def test_a_dc_offset_far_above_the_noise_raises_no_false_preambles(profile, dc_over_noise_db):
    """Most symbols are no whole number of the detector's steps, which must not let DC in."""
    noise = np.random.default_rng(0).normal(scale=0.5**0.5, size=400_000).view(complex)
    noise *= 0.3 * 10 ** (-dc_over_noise_db / 20)

    def false_alarms(samples):
        receiver = Receiver(profile)
        assert not read(samples.real if receiver.profile.real else samples, 8192, receiver)
        return receiver.stats["bad_headers"]

    assert false_alarms(noise + 0.3) <= false_alarms(noise) <= 1


@pytest.mark.parametrize("profile", ["ofdm256", "ofdm1024"])
def test_weak_frames_are_found_beside_a_strong_dc_offset(profile):
    payloads, bursts = frames(20, length=100, profile=profile)
    spaced = [np.pad(burst, (3001, 0)) for burst in bursts]
    samples = 0.02 * through(spaced, channel="awgn", snr_db=12, profile=profile) + 0.2
    assert read(samples, 8192, Receiver(profile)) == payloads
