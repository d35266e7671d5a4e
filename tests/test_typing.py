"""Editors and type checkers see the public names, and so catch a user's slips."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import bitload

SLIPS = {
    "bitload.Modem(adress=3)": "call-arg",
    "bitload.Modem('ofdm64', address='one')": "arg-type",
    "bitload.Modem(profile=64)": "arg-type",
    "bitload.Modem().configure(margin_db='wide')": "arg-type",
    "bitload.simulated_channel(clock_ppm=4)": "call-arg",
    "bitload.simulated_channel().snr_db = 'high'": "assignment",
    "bitload.blocks.link(target_loss='low')": "arg-type",
    "bitload.blocks.transceiver(pad='none')": "arg-type",
    "bitload.Modme()": "attr-defined",
    "bitload.Modem().send('text')": "arg-type",
    "bitload.allocate([1.0]).total_bit": "attr-defined",
    "bitload.Profile(64, 16)": "call-arg",
    "bitload.simulated_channel(snr_db='high')": "arg-type",
    "bitload.blocks.transciever()": "attr-defined",
    "bitload.blocks.transceiver(adress=3)": "call-arg",
    "bitload.blocks.channel(snr_db='high')": "arg-type",
    "bitload.blocks.receiver().stats['frame']": "typeddict-item",
}
CORRECT = [
    "heard: int = bitload.blocks.transceiver(address=2, peer=1).stats['samples']",
    "from bitload import Modem, allocate",
    "Modem('audio', 2, 1, 'gpa', target_loss=0.01).configure(fec='cc', power=None)",
    "bits: int = allocate([100.0, 10.0], 'gpa', ber=1e-3).total_bits",
    "air = bitload.simulated_channel('rayleigh', snr_db=15)",
    "payloads: list[bytes] = Modem(address=2, peer=1).receive(air(Modem().transmit(100)))",
]


def check_types_seen_by(python, folder):
    """Runs mypy on a user's program, with whichever `bitload` that Python has installed."""
    reveals = [f"reveal_type(bitload.{name})" for name in [*bitload.__all__, "blocks", "testing"]]
    lines = ["import bitload", *CORRECT, *SLIPS, *reveals]
    (folder / "program.py").write_text("\n".join(lines))
    mypy = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent"]
    command = [*mypy, "--python-executable", python, "program.py"]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout

    errors = re.findall(r"^program.py:(\d+): error: .*\[([\w-]+)\]$", said, re.MULTILINE)
    assert {lines[int(number) - 1]: code for number, code in errors} == SLIPS, said
    revealed = re.findall(r'Revealed type is "(.*)"', said)
    assert len(revealed) == len(reveals) and "Any" not in revealed, said


def test_mypy_refuses_slips_and_passes_correct_use(tmp_path):
    check_types_seen_by(sys.executable, tmp_path)


def test_type_checkers_are_shown_the_names_that_load():
    tree = ast.parse(Path(bitload.__file__).read_text("utf-8"))
    guarded = next(node for node in tree.body if isinstance(node, ast.If))
    shown = {}
    exec(compile(ast.Module(guarded.body, []), "imports", "exec"), {}, shown)
    assert shown == {name: bitload._load(name) for name in [*bitload.__all__, "blocks", "testing"]}
