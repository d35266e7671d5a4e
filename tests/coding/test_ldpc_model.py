"""What the LDPC error model forecasts, against what the decoder does."""

import numpy as np
import pytest

from bitload import allocate
from bitload.coding.codes import CODES
from bitload.modulation import thresholds_db
from bitload.phy.waveform.mapper import Mapper


def error_rates(code, length, bits, snr, trials):
    """The share of bodies and of bits that are wrong, with these bits and SNRs by carrier."""
    rng, mapper, wrong = np.random.default_rng(0), Mapper(bits, np.ones(len(bits)), True), []
    slots = code.slots_for(length)
    for _ in range(trials):
        data = rng.integers(0, 256, length, np.uint8)
        padding = np.zeros(-slots % mapper.total_bits, np.uint8)
        points = mapper.map(np.concatenate([code.encode(data, slots), padding]))
        noise = rng.standard_normal((len(points), 2 * len(bits))).view(complex) / np.sqrt(2 * snr)
        weights = np.broadcast_to(snr, points.shape).astype(np.float32)
        llr = mapper.compute_llrs((points + noise).astype(np.complex64), weights)
        wrong.append(np.unpackbits(code.decode(llr[:slots], length) ^ data).mean())
    return np.mean(np.array(wrong) > 0), np.mean(wrong)


@pytest.mark.parametrize(
    ("name", "snr_db"), [("ldpc-1/5", -2), ("ldpc-1/2", 10), ("ldpc-3/4", 20), ("ldpc-11/12", 30)]
)
def test_a_loaded_table_meets_its_ber_and_misses_it_with_less_power(name, snr_db):
    snr = np.random.default_rng(1).exponential(10 ** (snr_db / 10), 48)
    table = allocate(snr, model=name, ber=1e-3, bits=range(1, 13))
    bits, received = table.bits[table.bits > 0], (snr * table.power)[table.bits > 0]
    assert error_rates(CODES[name], 1008, bits, received * 10**0.015, 60)[1] < 1e-3
    assert error_rates(CODES[name], 1008, bits, received * 10**-0.04, 20)[1] > 1e-3


@pytest.mark.parametrize(
    ("name", "size", "length"),
    [("ldpc-1/3", 2, 1008), ("ldpc-2/3", 6, 1008), ("ldpc-1/2", 4, 40), ("ldpc-4/5", 5, 200)],
)
def test_mutual_information_forecasts_a_uniform_table_on_a_rough_channel(name, size, length):
    code, gains = CODES[name], np.random.default_rng(2).exponential(1, 48)

    def forecast(snr_db):
        metric = code.bit_metric(size, gains * 10 ** (snr_db / 10)).mean(keepdims=True)
        return code.per(code.ber_of_body(metric, length)[0], 8 * length)

    snr_db = next(db for db in np.arange(-5, 40, 0.05) if forecast(db) < 0.3)
    for change_db, low, high in ((-0.4, 0.3, 1), (0.4, 0, 0.3)):
        snr = gains * 10 ** ((snr_db + change_db) / 10)
        assert low <= error_rates(code, length, [size] * 48, snr, 50)[0] <= high


def test_thresholds_rise_with_the_rate_and_lie_between_capacity_and_the_convolutional_code():
    codes = [code for code in CODES.values() if code.family == "ldpc"]
    sizes = np.arange(1, 16)
    table = {code: list(thresholds_db(code.model, 1e-5, sizes).values()) for code in codes}
    assert np.all(np.diff(list(table.values()), axis=0) > 0)
    for code, needed_db in table.items():
        assert np.all(needed_db > 10 * np.log10(2 ** (sizes * code.rate) - 1))
    for rate in ("1/2", "2/3", "3/4", "5/6"):
        rival_db = list(thresholds_db(f"cc-{rate}", 1e-5, sizes).values())
        assert np.all(np.subtract(rival_db, table[CODES[f"ldpc-{rate}"]]) > 2)
