"""Settings that change while a link runs, and settings that contradict each other."""

import numpy as np
import pytest

from bitload import Modem
from link.pairs import PIECE, Pair, rayleigh, silence


def loaded_pair(snr_db=26, **settings):
    pair = Pair({"channel": rayleigh(1), "snr_db": snr_db}, **settings)
    pair.run(3e5)
    assert pair.a.stats["loaded"]
    assert pair.a.tx_table.bits.max() > 4
    return pair


def next_frame(pair):
    """Run until `a` starts a frame, with no report reaching it."""
    reverse, pair.reverse = pair.reverse, silence
    before = pair.a.stats["frames_sent"]
    while pair.a.stats["frames_sent"] == before:
        pair.step()
    pair.reverse = reverse
    return pair.a.tx_table, pair.a.stats


def share_lost(pair, samples):
    """Of the payloads from those now queued on."""
    first = pair.a.stats["sent"]
    pair.run(samples)
    numbers = [number for number in pair.flow.numbers if number >= first]
    return 1 - len(numbers) / (numbers[-1] + 1 - first)


@pytest.mark.parametrize("bits", [[1, 2], [3], [2, 4]])
def test_the_sender_alone_keeps_to_new_sizes_from_its_next_frame(bits):
    pair = loaded_pair()
    pair.a.configure(bits=bits)
    assert set(next_frame(pair)[0].bits) <= {0, *bits}
    assert share_lost(pair, 2e5) < 0.1
    assert set(pair.a.tx_table.bits) <= {0, *bits}


def test_the_receiver_alone_asks_for_its_new_sizes():
    pair = loaded_pair()
    pair.b.configure(bits=[1, 2])
    pair.run(2e5)
    assert set(pair.a.tx_table.bits) <= {0, 1, 2}


def test_the_sender_loads_again_when_its_sizes_come_back():
    pair = loaded_pair(snr_db=20, fec="cc")  # with which loading wins by far on this channel
    pair.a.configure(bits=[1, 2])
    pair.run(1e5)
    pair.a.configure(bits=range(1, 9))
    pair.run(2e5)
    assert pair.a.stats["loaded"]
    assert pair.a.tx_table.bits.max() > 4


def test_the_sender_stops_loading_with_its_next_frame():
    pair = loaded_pair()
    pair.a.configure(method="uniform")
    assert next_frame(pair)[0].is_uniform
    pair.a.configure(method="fixed", bits=[2])
    assert set(next_frame(pair)[0].bits) == {2}


def test_a_weaker_code_at_the_sender_is_not_used_with_the_table_of_a_stronger():
    pair = loaded_pair(snr_db=16, fec="1/2")
    pair.a.configure(fec="5/6")
    assert share_lost(pair, 8e5) < 0.2
    assert pair.a.stats["code_rate"] == "5/6"


def test_a_lower_power_is_not_used_with_the_table_of_a_higher():
    pair = loaded_pair()
    before = pair.a.tx_table.total_bits
    pair.a.configure(power=4.8)
    assert next_frame(pair)[0].total_bits < before - 2 * 48  # 10 dB is worth three bits


@pytest.mark.parametrize("change", [{"margin_db": 6}, {"ber": 1e-12}, {"target_loss": 1e-6}])
def test_the_receiver_gives_up_its_table_for_a_stricter_demand(change):
    pair = loaded_pair(fec="3/4")
    before = pair.a.tx_table.total_bits
    pair.b.configure(**change)
    pair.run(1.5e5)
    assert pair.a.tx_table.total_bits < before - 12


def test_the_receiver_gives_up_the_table_of_its_former_method():
    def half_the_band(problem):
        bits = np.where(np.arange(48) % 2, 0, 2)
        return bits, np.where(bits, 2.0, 0.0)

    pair = loaded_pair()
    pair.b.configure(method=half_the_band)
    pair.run(2e5)
    assert pair.a.tx_table.is_uniform  # which beats so poor a table


def test_the_receiver_asks_for_its_new_code():
    pair = loaded_pair()
    pair.b.configure(fec="1/2")
    pair.run(1.5e5)
    assert pair.a.stats["code_rate"] == "1/2"


def test_a_report_from_before_a_fixed_spell_is_not_obeyed_after_it():
    pair = loaded_pair()
    pair.a.configure(method="fixed", bits=[1])
    pair.run(20 * PIECE)
    pair.a.configure(method="optimal", bits=range(1, 9))
    assert set(next_frame(pair)[0].bits) == {1}


CONTRADICTIONS = [
    {"bits": [4, 6], "max_bits": 2},
    {"method": "fixed", "bits": [6], "max_bits": 2},
    {"method": "uniform", "bits": [4], "max_bits": [8] * 47 + [3]},
    {"bits": [2, 4], "max_bits": [0] * 24 + [1] * 24},
    {"method": "fixed", "bits": [2, 4]},
    {"method": "uniform", "fec": "none", "max_power": [0] + [1] * 47},
    {"max_bits": [0] * 24 + [8] * 24, "max_power": [1] * 24 + [0] * 24},
]


@pytest.mark.parametrize("settings", CONTRADICTIONS)
def test_settings_that_contradict_each_other_are_refused(settings):
    with pytest.raises(ValueError, match=r"bits|fec|max_power"):
        Modem(**settings)


def test_a_change_that_contradicts_a_lasting_setting_is_refused_whole():
    modem = Modem(max_bits=2)
    with pytest.raises(ValueError, match="max_bits"):
        modem.configure(bits=[4, 6], fec="3/4")
    modem.send(b"x")
    modem.transmit(100)
    assert (modem.tx_table.bits.max(), modem.stats["code_rate"]) == (1, "1/2")


def test_a_cap_on_a_muted_carrier_contradicts_nothing():
    modem = Modem(bits=[4], max_bits=[2] + [4] * 47, max_power=[0] + [2] * 47)
    assert modem.tx_table.bits.max() == 4


def test_a_list_changed_after_it_was_given_changes_no_setting():
    caps = [2] * 48
    pair = Pair({"channel": rayleigh(1), "snr_db": 26}, max_bits=caps)
    caps[:] = [8] * 48
    pair.run(3e5)
    assert pair.a.tx_table.bits.max() == 2
