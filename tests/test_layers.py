"""The rules of docs/architecture.md: who may import what."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "python" / "bitload"
LAYERS = [
    "cli",
    "lab",
    "studies",
    "node",
    "testing",
    "blocks",
    "simulation",
    "transfer",
    "modem",
    "link",
    "settings",
    "phy",
    "coding",
    "channel",
    "files",
    "allocators",
    "modulation",
]
# Single modules that any layer may import.
GROUND = [
    "_checks",
    "_key",
    "_declaration",
    "_forms",
    "_profile",
    "_profile_text",
    "_text",
]
PLAIN_LAYERS = LAYERS[LAYERS.index("blocks") + 1 :]
THREADS_AND_CLOCKS = {"threading", "_thread", "concurrent", "multiprocessing", "asyncio", "time"}
CLOCK_CALLS = {"now", "utcnow", "today"}


def nodes(layer):
    """Every piece of syntax in a layer, inside functions too, with its file."""
    paths = sorted([*(PACKAGE / layer).rglob("*.py"), *PACKAGE.glob(f"{layer}.py")])
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text())):
            yield path.relative_to(PACKAGE), node


def imports(layer):
    """(file, dotted name as a list) for everything that a layer imports."""
    for path, node in nodes(layer):
        if isinstance(node, ast.Import):
            yield from ((path, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = ["bitload", *path.parts[: -node.level]] if node.level else []
            base += node.module.split(".") if node.module else []
            yield from ((path, [*base, alias.name]) for alias in node.names)


def test_everything_is_in_a_layer():
    folders = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    names = {name.removesuffix(".py") for name in folders}
    assert names == {*LAYERS, *GROUND, "__init__", "__main__"}


def test_no_modules_import_each_other_in_a_circle():
    """Imports for type checkers and inside functions count too."""
    graph = defaultdict(set)
    for layer in LAYERS:
        for path, name in imports(layer):
            stems = (Path(*name[1:n]) for n in range(len(name), 1, -1) if name[0] == "bitload")
            files = (file for stem in stems for file in (f"{stem}.py", f"{stem}/__init__.py"))
            if file := next((file for file in files if (PACKAGE / file).exists()), None):
                graph[str(path)].add(file)
    TopologicalSorter(graph).prepare()


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    # The package's own names would let a layer reach upwards unseen.
    below = *LAYERS[LAYERS.index(layer) :], *GROUND, "_kernels", "__version__"
    allowed = [[name] for name in below]
    ours = ((path, name) for path, name in imports(layer) if name[0] == "bitload")
    assert [(str(path), name) for path, name in ours if name[1:2] not in allowed] == []


@pytest.mark.parametrize("layer", sorted({*LAYERS} - {"node", "testing", "blocks"}))
def test_only_the_blocks_and_the_node_import_gnu_radio(layer):
    assert [str(path) for path, name in imports(layer) if name[0] in ("gnuradio", "pmt")] == []


@pytest.mark.parametrize("layer", PLAIN_LAYERS)
def test_plain_objects_start_no_thread_and_read_no_clock(layer):
    assert [str(path) for path, name in imports(layer) if name[0] in THREADS_AND_CLOCKS] == []
    calls = ((path, node.func) for path, node in nodes(layer) if isinstance(node, ast.Call))
    assert [str(path) for path, func in calls if getattr(func, "attr", "") in CLOCK_CALLS] == []


def run(code):
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)


def test_the_package_works_without_gnu_radio():
    run("""
import sys
sys.modules["gnuradio"] = sys.modules["pmt"] = None
import bitload
assert "numpy" not in sys.modules
from bitload import *
assert allocate([100.0, 0.0]).total_bits > 0
assert Modem().transmit(100).shape == (100,)
probe = waveform("ofdm64", symbols=30)
assert measure(probe, probe.samples).ber == 0
from bitload.cli import main
assert main(["compare", "--json"]) == 0
assert main(["link"]) == 2
""")


def test_gnuradio_bitload_is_the_same_package_and_loads_blocks_on_first_use():
    run("""
import sys
from gnuradio import bitload as first
import bitload
assert first is bitload and "bitload.blocks" not in sys.modules
assert isinstance(bitload.blocks.allocator, type) and "PyQt5" not in sys.modules
""")
