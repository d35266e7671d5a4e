"""The release's example flowgraphs, as a user saved them, still compile and run."""

import shutil
from pathlib import Path

import pytest

from examples.flowgraphs import Running, compile_flowgraphs

SAVED = Path(__file__).with_name("flowgraphs")


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    shutil.copy(SAVED / "fading_snr.csv", folder)
    compile_flowgraphs(sorted(SAVED.glob("*.grc")), folder)
    return folder


def test_all_compile(compiled):
    for flowgraph in SAVED.glob("*.grc"):
        script = compiled / f"{flowgraph.stem}.py"
        compile(script.read_text("utf-8"), script, "exec")


@pytest.mark.parametrize("name", ["simulated_link_headless", "link_from_parts"])
def test_a_saved_link_loads_its_carriers_and_delivers(compiled, name):
    watch = ["listener.received", "listener.monitor"]
    offscreen = {"QT_QPA_PLATFORM": "offscreen"}
    with Running(compiled / f"{name}.py", watch=watch, env=offscreen) as run:
        assert len(run.wait_for("listener.received")[1]) == 1000
        run.wait_for("listener.monitor", lambda report: len(set(report["bits"])) > 2)
        run.interrupt()
