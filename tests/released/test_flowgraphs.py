"""Each release's example flowgraphs, as a user saved them, compile with the values that they hold.

A released example that is still in examples/, byte for byte, has no copy here.
"""

import hashlib
from pathlib import Path

import pytest
import yaml

from examples.flowgraphs import EXAMPLES, Running, compile_flowgraphs
from grc.conftest import companion  # noqa: F401

HERE = Path(__file__).parent
# By checksum. An example that two releases share is listed under the earlier one.
RELEASED = {
    checksum: (release, name)
    for release in ("29ab4f5", "50851b0")
    for checksum, name in map(str.split, (HERE / release / "examples.sha256").open())
}
KEPT = {
    hashlib.sha256(path.read_bytes()).hexdigest(): path
    for path in [*EXAMPLES.glob("*.*"), *HERE.glob("*/flowgraphs/*")]
}
APPLIED_BY_GRC = {"comment", "alias", "affinity", "minoutbuf", "maxoutbuf", "gui_hint"}
# Notches switch the filter on, whatever this says.
OVERRIDDEN = {("29ab4f5/real_band.grc", "spectrum")}
FLOWGRAPHS = {
    "/".join(RELEASED[checksum]): path
    for checksum, path in KEPT.items()
    if checksum in RELEASED and path.suffix == ".grc"
}


def test_an_example_that_changes_leaves_its_released_form_here():
    commands = [
        f"git show {release}:examples/{name} > tests/released/{release}/flowgraphs/{name}"
        for checksum, (release, name) in RELEASED.items()
        if checksum not in KEPT
    ]
    assert not commands, "keep each, making its folder if need be:\n" + "\n".join(commands)


@pytest.mark.parametrize("name", sorted(FLOWGRAPHS))
def test_every_saved_value_and_wire_reaches_the_program(companion, name):  # noqa: F811
    saved = yaml.safe_load(FLOWGRAPHS[name].read_text("utf-8"))
    flowgraph = companion.make_flow_graph()
    flowgraph.import_data(companion.parse_flow_graph(str(FLOWGRAPHS[name])))
    flowgraph.rewrite()
    assert len(flowgraph.connections) == len(saved["connections"])
    for entry in saved["blocks"]:
        if not entry["id"].startswith("bitload_"):
            continue
        block = flowgraph.get_block(entry["name"])
        for key, value in entry["parameters"].items():
            parameter = block.params[key]
            assert parameter.get_value() == str(value), f"{block.name}.{key}"
            is_set = parameter.hide != "all" and parameter.get_value() != parameter.default
            if is_set and key not in APPLIED_BY_GRC and (name, key) not in OVERRIDDEN:
                assert has_effect(block, parameter), f"{block.name}.{key}"


def has_effect(block, parameter):
    """Whether the block's code would be another with the parameter at its default."""
    codes = set()
    for value in parameter.default, parameter.get_value():
        parameter.set_value(value)
        parameter.rewrite()
        codes.add(block.templates.render("make"))
    return len(codes) == 2


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """RELEASE/NAME.py of each copy. Those in examples/ are compiled and run by their own tests."""
    root = tmp_path_factory.mktemp("released")
    for saved in HERE.glob("*/flowgraphs"):
        folder = root / saved.parent.name
        folder.mkdir()
        for checksum, (_, name) in RELEASED.items():
            if not name.endswith(".grc"):
                (folder / name).symlink_to(KEPT[checksum])
        compile_flowgraphs(sorted(saved.glob("*.grc")), folder)
    return root


def test_the_copies_compile(compiled):
    for path in HERE.glob("*/flowgraphs/*.grc"):
        script = compiled / path.parents[1].name / f"{path.stem}.py"
        compile(script.read_text("utf-8"), script, "exec")


def test_a_link_saved_as_its_parts_loads_its_carriers_and_delivers(tmp_path):
    name = "link_from_parts"
    compile_flowgraphs([FLOWGRAPHS[f"50851b0/{name}.grc"]], tmp_path)
    watch = ["listener.received", "listener.monitor"]
    offscreen = {"QT_QPA_PLATFORM": "offscreen"}
    with Running(tmp_path / f"{name}.py", watch=watch, env=offscreen) as run:
        assert len(run.wait_for("listener.received")[1]) == 1000
        run.wait_for("listener.monitor", lambda report: len(set(report["bits"])) > 2)
        run.interrupt()
