"""A user's method in a running flowgraph."""

import logging
from pathlib import Path

import numpy as np
import pmt
import pytest

import bitload
from bitload.blocks.dashboard.view import View, with_monitor
from blocks.graphs import Probe, post, running, wait_for
from blocks.links import Loop

OWN = Path(__file__).parents[1] / "cli" / "own_methods.py"


def test_a_method_named_by_its_file_loads_the_link():
    loop = Loop(method=f"{OWN}:equal_shares", snr_db=12)
    with running(loop):
        loop.wait_until_loaded()
        loop.deliver(20)
    assert (loop.b.stats["method_failures"], loop.b.failure) == (0, None)


@pytest.mark.parametrize(
    ("function", "logged"),
    [("raises", "return problem.no_such_field"), ("overspends", "bad table"), ("exits", "exit")],
)
def test_a_failure_is_logged_counted_and_shown_and_the_link_goes_on(caplog, function, logged):
    loop = Loop(method=f"{OWN}:{function}")
    monitor = Probe(loop, loop.b, "monitor")
    with caplog.at_level(logging.WARNING), running(loop):
        wait_for(lambda: len(monitor) and monitor[-1]["method_failures"])
        loop.deliver(20)
    (record,) = (record for record in caplog.messages[:2] if "Traceback" in record)
    assert logged in record and loop.b.failure is not None
    assert loop.b.stats["method_failures"] == loop.b._allocator.stats["method_failures"] > 0
    shown = with_monitor(View(), pmt.to_pmt(monitor[-1]), history_s=10).diagnosis
    assert int(shown["method-failed"].split()[0]) == monitor[-1]["method_failures"]


def test_no_message_can_make_a_block_import_code(tmp_path):
    ran = tmp_path / "ran"
    source = tmp_path / "stranger.py"
    source.write_text(f"open({str(ran)!r}, 'w').close()\ndef load(problem): return [0]")
    method = {"method": f"{source}:load"}
    loop = Loop()
    allocator = bitload.blocks.allocator()
    Probe(loop, allocator, "table")
    with running(loop):
        post(loop.b._link, "config", method)
        post(allocator, "config", method)
        post(allocator, "csi", method | {"snr": np.ones(1)})
        wait_for(lambda: (loop.b.stats["rejected"], allocator.stats["rejected"]) == (1, 2))
        assert not ran.exists()
        allocator.set_method(method["method"])
        post(allocator, "csi", method | {"snr": np.ones(1)})
        wait_for(lambda: allocator.stats["tables"] == 1)
    assert ran.exists()


@pytest.mark.parametrize("fallback", [True, False])
def test_a_weak_table_is_sent_only_without_fallback(fallback):
    loop = Loop(method=f"{OWN}:weak", fallback=fallback)
    with running(loop):
        loop.deliver(60)
    assert loop.a.tx_table.is_uniform == fallback
    assert loop.b.stats["loaded_share"] == pytest.approx(0 if fallback else 1, abs=0.2)
