"""Holds grc/*.block.yml to the blocks themselves, through GRC's own evaluation of each."""

import ast
import inspect
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pmt
import pytest
import yaml

import bitload
from bitload._profile import COMPLEX_PROFILES, NAMED_PROFILES
from bitload.channel import CHANNELS, RADIOS
from bitload.coding import fec_choices
from bitload.modulation import MODELS
from bitload.phy import FEC_NAMES
from examples.flowgraphs import EXAMPLES, ROOT
from gnuradio import gr
from gnuradio.grc.core import schema_checker

NAMES = bitload.blocks.__all__
FILE = str(EXAMPLES / "fading_snr.csv")
NEEDED = {"csi_source": {"path": FILE}, "csi_sink": {"path": "recording.csi"}}
# As in the stock OFDM blocks, a field left at () is not passed on. Nor is a packet number's tag.
STOCK_FIELDS = {"occupied_carriers", "pilot_carriers", "pilot_symbols", "sync_word1", "sync_word2"}
LEFT_TO_PYTHON = STOCK_FIELDS | {"packet_num_tag_key"}
# The part behind the message inputs of each hier block.
BEHIND = {"transceiver": "link", "ofdm_tx": "ofdm_mapper", "ofdm_rx": "ofdm_header_parser"}
WITH_REAL_SAMPLES = ("transmitter", "receiver", "link", "transceiver")
# What a choice needs beside it.
COMPANIONS = {
    ("method", "fixed"): {"bits": "[4]"},
    ("method", "custom"): {"custom_method": "lambda problem: 0 * problem.snr"},
    ("model", "custom"): {"custom_model": "{2: 9.8, 4: 16.6}"},
    ("profile", "custom"): {"custom_profile": "bitload.Profile(32, 8, range(1, 13), [-6])"},
    ("channel", "file"): {"path": FILE},
}


@pytest.fixture(autouse=True)
def shut_in(tmp_path, monkeypatch):
    """The blocks made here write only to an empty folder, and open no socket."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("socket.socket", Mock())


@pytest.fixture
def place(companion):
    """Drags a block onto an empty flowgraph, and types values into its properties."""

    def place(name, /, **typed):
        flowgraph = companion.make_flow_graph()
        flowgraph.import_data(companion.parse_flow_graph(None))
        flowgraph.get_block("samp_rate").params["value"].set_value("1e6")
        block = flowgraph.new_block(f"bitload_{name}")
        for key, value in ({"id": "block"} | NEEDED.get(name, {}) | typed).items():
            block.params[key].set_value(value)
        flowgraph.rewrite()
        block.validate()
        return block

    return place


def definition(name):
    return yaml.safe_load((ROOT / "grc" / f"bitload_{name}.block.yml").read_text("utf-8"))


def complaints(block):
    """What turns the block red, its loose wires aside."""
    return [text for source, text in block.iter_error_messages() if not source.is_port]


def construct(block, package=bitload):
    call = ast.unparse(ast.parse(block.templates.render("make")).body[0])
    return eval(call, block.parent_flowgraph.namespace | {"bitload": package})


def keywords(block):
    name = block.key.removeprefix("bitload_")
    return construct(block, SimpleNamespace(blocks=SimpleNamespace(**{name: dict})))


def defaults(function, *without):
    return {
        name: parameter.default
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is not parameter.VAR_KEYWORD and name not in without
    }


def accepted(name):
    """The constructor's keywords and defaults, with those that it passes on."""
    passed_on = {}
    if name == "allocator":
        passed_on = defaults(bitload.allocate, "snr")
    elif name == "csi_source":
        passed_on = defaults(bitload.read_channel)
    return passed_on | defaults(getattr(bitload.blocks, name))


def menus():
    for name in NAMES:
        for parameter in definition(name).get("parameters", []):
            if "options" in parameter:
                yield pytest.param(name, parameter, id=f"{name}-{parameter['id']}")


def test_every_block_has_a_definition_and_no_other_does():
    files = {path.name for path in (ROOT / "grc").glob("*.yml")}
    assert files == {f"bitload_{name}.block.yml" for name in (*NAMES, "profile")}


@pytest.mark.parametrize("name", NAMES)
def test_the_definition_is_well_formed_and_its_help_names_every_port(name):
    data, checker = definition(name), schema_checker.Validator(schema_checker.BLOCK_SCHEME)
    assert checker.run(data)
    assert not checker.messages
    assert data["id"] == f"bitload_{name}"
    for port in data.get("inputs", []) + data.get("outputs", []):
        assert "id" not in port or f"• {port['id']}: " in data["documentation"]


@pytest.mark.parametrize("name", NAMES)
def test_it_offers_every_keyword_of_the_constructor_with_the_same_default(place, name):
    expected = accepted(name) | NEEDED.get(name, {})
    if name == "channel":
        expected["realtime"] = True  # it stands in for a Throttle
        expected["sample_rate"] = 1e6  # the flowgraph's, whatever the profile
    if name.startswith("ofdm_"):
        expected = {key: value for key, value in expected.items() if key not in LEFT_TO_PYTHON}
    if name in ("ofdm_tx", "ofdm_rx"):  # the stock blocks' tags are named otherwise in GRC, too
        tags = {"packet_length_tag_key": "length", "frame_length_tag_key": "frame_length"}
        expected = {key: tags.get(key, value) for key, value in expected.items()}
    assert keywords(place(name)) == expected


@pytest.mark.parametrize("name", NAMES)
def test_each_field_reaches_the_keyword_of_its_own_name(place, name):
    shown = {"model": "gap"} if name == "allocator" else {}
    fields = [
        parameter["id"]
        for parameter in definition(name).get("parameters", [])
        if parameter["id"] in accepted(name) and parameter["dtype"] in ("raw", "real", "int")
    ]
    typed = {field: 1000 + index for index, field in enumerate(fields)}
    typed |= {field: [typed[field]] for field in STOCK_FIELDS & typed.keys()}
    assert keywords(place(name, **shown, **typed)).items() >= typed.items()


def message_ports(ports):
    return {port.key for port in ports if port.domain == "message"}


@pytest.mark.parametrize("name", [name for name in NAMES if name not in BEHIND])
def test_it_has_the_blocks_message_ports(place, name):
    drawn = place(name)
    made = construct(drawn).to_basic_block()
    assert message_ports(drawn.sinks) == set(pmt.to_python(made.message_ports_in())) - {"system"}
    assert message_ports(drawn.sources) == set(pmt.to_python(made.message_ports_out()))


@pytest.mark.parametrize("name", BEHIND)
def test_a_hier_block_has_the_message_ports_that_it_registers(place, monkeypatch, name):
    """A hier block cannot list its ports, so they are noted as it makes them."""
    registered = {"in": set(), "out": set()}
    for side, ports in registered.items():
        register = getattr(gr.hier_block2, f"message_port_register_hier_{side}")

        def noting(block, port, ports=ports, register=register):
            ports.add(port)
            register(block, port)

        monkeypatch.setattr(gr.hier_block2, register.__name__, noting)
    drawn = place(name)
    construct(drawn)
    assert registered == {"in": message_ports(drawn.sinks), "out": message_ports(drawn.sources)}


@pytest.mark.parametrize(("name", "menu"), menus())
def test_every_choice_in_a_menu_makes_a_block_with_the_streams_drawn(place, name, menu):
    assert len(menu["option_labels"]) == len(menu["options"])
    for choice in menu["options"]:
        typed = {menu["id"]: choice} | COMPANIONS.get((menu["id"], choice), {})
        drawn = place(name, **typed)
        assert not complaints(drawn), choice
        if name == "csi_source" and menu["id"] in ("unit", "decimal", "dtype"):
            assert keywords(drawn)[menu["id"]] == (None if choice == "auto" else choice)
            continue  # each is for another file
        made = construct(drawn).to_basic_block()
        for ports, real in (
            (drawn.active_sinks, made.input_signature()),
            (drawn.active_sources, made.output_signature()),
        ):
            sizes = [
                {"complex": 8, "float": 4, "byte": 1}[port.dtype] * port.vlen
                for port in ports
                if port.domain == "stream"
            ]
            assert sizes == [real.sizeof_stream_item(i) for i in range(real.max_streams())], choice


@pytest.mark.parametrize(("name", "menu"), menus())
def test_a_menu_lists_all_that_the_package_has(name, menu):
    from bitload.allocators.registry import _BUILT_IN  # other tests register methods of their own

    known = {
        "method": [method.name for method in _BUILT_IN],
        "profile": NAMED_PROFILES if name in WITH_REAL_SAMPLES else COMPLEX_PROFILES,
        "model": MODELS,
        "channel": CHANNELS,
        "radio": RADIOS,
        "fec": fec_choices() if "auto" in menu["options"] else FEC_NAMES,
    }.get(menu["id"], ())
    assert set(known) <= set(menu["options"])


@pytest.mark.parametrize("name", ["allocator", "transceiver"])
def test_the_custom_method_is_the_function_given(place, name):
    drawn = place(name, method="custom", custom_method="max")
    assert keywords(drawn)["method"] is max
    assert "self.block.set_method(max)" in drawn.get_callbacks()
    assert complaints(place(name, method="custom"))


@pytest.mark.parametrize("name", NAMES)
def test_every_setter_has_a_callback_that_works(place, name):
    drawn = place(name)
    made = construct(drawn)
    called = set()
    for callback in drawn.get_callbacks():
        eval(callback, {"self": SimpleNamespace(block=made)})
        called.add(callback.removeprefix("self.block.").partition("(")[0])
    called.discard("configure")  # for a setting that has no setter of its own
    ours = [kind for kind in type(made).__mro__ if kind.__module__.startswith("bitload")]
    assert called == {key for kind in ours for key in vars(kind) if key.startswith("set_")}


@pytest.mark.parametrize("name", ["allocator", "link", "transceiver"])
def test_method_ber_margin_and_power_can_follow_a_slider(place, name):
    callbacks = place(name, method="gpa", ber="1e-4", margin_db="3", power="12").get_callbacks()
    expected = ["set_method('gpa')", "set_ber(1e-4)", "set_margin_db(3)", "set_power(12)"]
    assert {f"self.block.{call}" for call in expected} <= set(callbacks)


WRONG = {
    "profile": ["ofdm65", "custom"],
    "method": ["fixed"],
    "model": ["nonsense", "custom"],
    "fec": ["7/8"],
    "spare": ["waste"],
    "ber": ["0", "0.5"],
    "bits": ["[]", "[16]", "0", "16"],
    "margin_db": ["201"],
    "power": ["-1"],
    "rate": ["-1"],
    "address": ["-1", "256"],
    "peer": ["-1", "256"],
    "level": ["0"],
    "sample_rate": ["0"],
    "lockstep": ["-1", "1"],
    "pad": ["-1"],
    "target_loss": ["0", "1"],
    "noise": ["0"],
    "length": ["3", "4097"],
    "count": ["-1"],
    "interval_s": ["-1"],
    "history_s": ["0"],
    "doppler_hz": ["-1"],
    "interferer_db": ["101"],
    "taps": ["0"],
    "vector_length": ["0"],
    "port": ["0", "65536"],
    "max_bytes": ["-1"],
    "peer_antennas": ["0", "5"],
    "fft_len": ["0"],
    "cp_len": ["0", "65"],
    "rolloff": ["17"],
    "max_symbols": ["0"],
    "payload_length": ["0", "4097"],
}


@pytest.mark.parametrize("name", NAMES)
def test_the_block_turns_red_for_what_the_constructor_refuses(place, name):
    for key in WRONG.keys() & accepted(name).keys():
        for value in WRONG[key]:
            drawn = place(name, **{key: value})
            assert complaints(drawn), (key, value)
            with pytest.raises(ValueError):
                construct(drawn)


@pytest.mark.parametrize("name", [n for n in NAMES if "Example" in definition(n)["documentation"]])
def test_the_example_messages_in_the_help_are_taken(place, name):
    text = definition(name)["documentation"].replace("\\\n", "")
    heading, *examples = text.split("\n\n")[-1].splitlines()
    ports = heading.partition(" for ")[2].rstrip(":").split(" and ")
    made = construct(place(BEHIND.get(name, name)))
    for port, example in zip(ports, examples, strict=True):
        deliver = getattr(made, f"_dispatch_{port}")
        deliver(eval(example, {"pmt": pmt, "numpy": np}))
    assert made.stats["rejected"] == 0


@pytest.mark.parametrize("source", ["fields", "file"])
def test_a_profile_block_gives_other_blocks_their_layout(place, tmp_path, source):
    fields = {"fft_len": "32", "cp_len": "4", "pilot_carriers": "[5]"}
    lines = [f"{key} = {value}" for key, value in fields.items()]
    (tmp_path / "mine.toml").write_text("\n".join([*lines, 'data_carriers = "1..9"']))
    typed = {"path": "mine.toml"} if source == "file" else fields | {"carriers": "range(1, 10)"}
    drawn = place("profile", id="mine", source=source, **typed)
    mapper = drawn.parent_flowgraph.new_block("bitload_mapper")
    for key, value in {"id": "mapper", "profile": "custom", "custom_profile": "mine"}.items():
        mapper.params[key].set_value(value)
    drawn.parent_flowgraph.rewrite()
    mapper.validate()
    assert not complaints(drawn) + complaints(mapper)
    assert mapper.sources[0].vlen == 32
    program = {"bitload": bitload, "self": SimpleNamespace()}
    exec(drawn.templates.render("var_make"), program)
    assert program["mine"] == bitload.Profile(32, 4, [1, 2, 3, 4, 6, 7, 8, 9], [5])


@pytest.mark.parametrize(
    "typed", [{"fft_len": "64"}, {"cp_len": "0"}, {"pilot_carriers": "[]"}, {"real": "True"}]
)
def test_a_profile_block_turns_red_for_a_layout_that_cannot_be(place, typed):
    assert not complaints(place("profile"))
    assert complaints(place("profile", **typed))


@pytest.mark.parametrize("name", ["link", "transceiver"])
def test_the_first_tab_fits_the_dialog(place, name):
    drawn = place(name, profile="custom", method="custom", key="'link.key'")
    shown = [each for each in drawn.params.values() if each.hide != "all"]
    assert len([each for each in shown if each.category == "General"]) <= 10  # and the id


@pytest.mark.parametrize("name", ["link", "transceiver", "udp_socket"])
def test_key_file_can_only_name_a_file(place, name):
    assert place(name).params["key"].dtype == "file_open"
    for typed, given in ("", None), ("my link.key", "my link.key"), ("bytes(32)", "bytes(32)"):
        assert keywords(place(name, key=typed))["key"] == given
    assert complaints(place(name, key="c0ffee00" * 8))
