"""What editors and type checkers are told about the blocks, and what the setters refuse."""

import ast
from pathlib import Path
from typing import get_type_hints

import numpy as np
import pytest

import bitload
from blocks.graphs import running, wait_for
from blocks.links import Loop


def test_every_block_is_imported_where_a_type_checker_looks():
    tree = ast.parse(Path(bitload.blocks.__file__).read_text())
    (guard,) = (node for node in tree.body if isinstance(node, ast.If))
    assert [node.names[0].name for node in guard.body] == bitload.blocks.__all__


@pytest.mark.parametrize(
    "name", ["allocator", "channel", "payload_source", "receiver", "transmitter", "file_sender"]
)
def test_stats_has_the_keys_of_its_type(name):
    kind = getattr(bitload.blocks, name)
    declared = get_type_hints(kind).get("stats") or get_type_hints(kind.stats.fget)["return"]
    assert set(kind().stats) == declared.__required_keys__


def test_a_running_transceivers_stats_have_the_keys_of_their_type():
    loop = Loop()
    with running(loop):
        loop.deliver(1)
    hints = get_type_hints(bitload.blocks.transceiver.stats.fget)
    assert set(loop.b.stats) == hints["return"].__required_keys__


def test_a_function_is_refused_where_no_allocator_would_run_it():
    end = bitload.blocks.transceiver(method="external")
    with pytest.raises(ValueError, match="no allocator here"):
        end.set_method(lambda problem: np.zeros(48))


def test_a_narrower_set_of_sizes_holds_from_the_next_frame():
    loop = Loop(snr_db=30)
    with running(loop):
        wait_for(lambda: loop.a.tx_table.bits.max() > 2)
        loop.a.set_bits([1, 2])
        frames = loop.a.stats["frames_sent"]
        wait_for(lambda: loop.a.stats["frames_sent"] > frames + 3)
        assert loop.a.tx_table.bits.max() <= 2
        loop.deliver(20)


@pytest.mark.parametrize("name", ["link", "transceiver"])
def test_settings_that_contradict_each_other_are_refused(name):
    kind = getattr(bitload.blocks, name)
    with pytest.raises(ValueError, match="max_bits"):
        kind(bits=[4, 6], max_bits=2)
    with pytest.raises(ValueError, match="max_bits"):
        kind(max_bits=2).set_bits([4, 6])
