"""GRC silently drops a saved value, choice or wire whose name has gone, so none may go."""

from pathlib import Path

import yaml

from examples.flowgraphs import ROOT


def names_in(definition):
    names = {"parameters": {parameter["id"] for parameter in definition.get("parameters", [])}}
    for side in definition.keys() & {"inputs", "outputs"}:
        names[side] = {port.get("id", "stream") for port in definition[side]}
    for parameter in definition.get("parameters", []):
        if "options" in parameter and parameter["dtype"] != "bool":
            names[f"{parameter['id']} choices"] = set(parameter["options"])
    return names


def test_the_definitions_hold_every_released_name():
    released = yaml.safe_load(Path(__file__).with_name("released.yml").read_text("utf-8"))
    definitions = [yaml.safe_load(path.read_text("utf-8")) for path in ROOT.glob("grc/*.yml")]
    today = {definition["id"]: names_in(definition) for definition in definitions}
    for block, kinds in released.items():
        for kind, names in kinds.items():
            assert not set(names) - today[block].get(kind, set()), f"{block}: {kind}"
