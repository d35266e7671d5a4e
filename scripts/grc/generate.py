"""Writes the GRC definitions of the blocks whose settings are declared.

Each comes from the block's declaration, from fields.yml, and from the block's own file here.
"""

import math
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from bitload import blocks
from bitload._declaration import Setting, declared
from bitload.blocks._settings import ChannelBlockSettings, LinkSettings, TransceiverSettings

HERE = Path(__file__).parent
DECLARATIONS = {
    "channel": ChannelBlockSettings,
    "link": LinkSettings,
    "transceiver": TransceiverSettings,
}
HEADING = "# Do not edit. Written by: .venv/bin/python scripts/grc/generate.py\n"
DTYPES = {bool: "bool", int: "int", float: "real", str: "string"}
# GRC's dialog shows eleven rows. Common settings beyond a block's `first_tab` go to this one.
SECOND_TAB = "Protocol"
YES_OR_NO = {False: "No", True: "Yes"}

Field = dict[str, Any]  # with the keys that fields.yml lists


class Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.Node:
        return self.represent_scalar("tag:yaml.org,2002:str", text, "|" if "\n" in text else None)


Dumper.add_representer(str, Dumper.represent_text)


def definition(name: str) -> str:
    """The text of a block's .block.yml."""
    shared = yaml.safe_load((HERE / "fields.yml").read_text("utf-8"))
    source = yaml.safe_load((HERE / f"{name}.yml").read_text("utf-8"))
    fields = [
        field_for(each, shared.get(each.name, {}), source["fields"].get(each.name, {}))
        for each in sorted(declared(DECLARATIONS[name]).values(), key=lambda s: bool(s.group))
    ]
    for field in fields:
        if not field["category"] and field["id"] not in source.get("first_tab", [field["id"]]):
            field["category"] = SECOND_TAB
    fields.sort(key=lambda field: bool(field["category"]))
    arguments = "\n".join(map(argument, fields))
    entries = "\n".join(map(help_entry, fields))
    block = {
        "id": f"bitload_{name}",
        **{key: source[key] for key in ("label", "category", "flags")},
        "parameters": [parameter for field in fields for parameter in parameters(field)],
        **{key: source[key] for key in ("inputs", "outputs")},
        "asserts": [f"${{ {test} }}" for field in fields for test in field["asserts"]],
        "templates": {
            "imports": "from gnuradio import bitload",
            "make": f"bitload.blocks.{name}(\n{textwrap.indent(arguments, '    ')}\n)",
            "callbacks": [callback(name, field) for field in fields if field["live"]],
        },
        "documentation": source["documentation"].replace("{parameters}", entries),
        "file_format": 1,
    }
    return HEADING + yaml.dump(block, None, Dumper, sort_keys=False, allow_unicode=True, width=100)


def field_for(setting: Setting, *overrides: Field) -> Field:
    """What the declaration implies, with each override laid over it."""
    name = setting.name
    field: Field = {
        "id": name,
        "label": f"{setting.label} ({setting.unit})" if setting.unit else setting.label,
        "category": setting.group,
        "dtype": "raw" if setting.is_optional else DTYPES.get(setting.kind, "raw"),
        "default": str(setting.default),
        "choices": setting.choices or {},
        "hide": hide(setting),
        "value": f"${{{name}}}",
        "asserts": [*range_test(setting)],
        "help": setting.help,
        "live": setting.live,
        "extra": [],
    }
    if setting.kind is bool and not setting.choices:
        field["choices"] = ({None: "Automatic"} if setting.is_optional else {}) | YES_OR_NO
    elif setting.kind is str and setting.choices:
        field |= menu_of_names(setting)
    for override in (setting.grc, *overrides):
        lengthened = {
            "asserts": field["asserts"] + override.get("asserts", []),
            "choices": field["choices"] | override.get("choices", {}),
        }
        field |= {**override, **lengthened}
    return field


def menu_of_names(setting: Setting) -> Field:
    """GRC gives the choice as a bare word. The word for None is none."""
    name = setting.name
    choices = {word or "none": label for word, label in (setting.choices or {}).items()}
    menu = {"dtype": "enum", "choices": choices, "value": f"'${{{name}}}'"}
    if setting.is_optional:
        menu["default"] = setting.default or "none"
        menu["value"] = f"${{None if {name} == 'none' else repr(str({name}))}}"
    return menu


def hide(setting: Setting) -> str:
    """'none' shows it on the block's face, 'part' only among the properties, and 'all' nowhere."""
    default = setting.default
    if default is None and setting.kind is str and setting.choices:
        default = "none"
    is_default = f"{setting.name} is None" if default is None else f"{setting.name} == {default!r}"
    shown = {True: "'none'", False: "'part'", None: f"'part' if {is_default} else 'none'"}
    expression = shown[setting.on_face]
    if setting.shown_if:
        return f"${{ ({expression}) if {setting.shown_if} else 'all' }}"
    return f"${{ {expression} }}" if setting.on_face is None else expression.strip("'")


def range_test(setting: Setting) -> Iterator[str]:
    if setting.within:
        low, high = setting.within
        terms = [term for term in (low, setting.name, high) if term not in (-math.inf, math.inf)]
        test = " <= ".join(map(str, terms))
        yield f"{setting.name} is None or {test}" if setting.is_optional else test


def parameters(field: Field) -> Iterator[dict[str, Any]]:
    if field["dtype"]:
        parameter = {key: field[key] for key in ("id", "label", "category", "dtype", "default")}
        if not field["category"]:
            del parameter["category"]
        if choices := field["choices"]:
            parameter |= {"options": [*map(str, choices)], "option_labels": [*choices.values()]}
        yield parameter | {"hide": field["hide"]}
    yield from field["extra"]


def argument(field: Field) -> str:
    return field.get("argument", f"{field['id']}={field['value']},").strip()


def callback(name: str, field: Field) -> str:
    has_setter = hasattr(getattr(blocks, name), f"set_{field['id']}")
    return ("set_{id}({value})" if has_setter else "configure({id}={value})").format_map(field)


def help_entry(field: Field) -> str:
    """GRC joins the lines that end in a backslash."""
    text = f"• {field['label']}: {field['help']}. {field.get('more_help', '')}"
    return " \\\n".join(textwrap.wrap(text, 96, break_on_hyphens=False))


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else HERE.parents[1] / "grc"
    for block_name in DECLARATIONS:
        (folder / f"bitload_{block_name}.block.yml").write_text(definition(block_name), "utf-8")
