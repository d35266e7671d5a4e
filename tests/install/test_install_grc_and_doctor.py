"""`install-grc` and `doctor`, on the checkout, for a user with an empty home folder."""

import json
import os
import sys
from pathlib import Path

import pytest

from bitload import _kernels
from bitload.cli import _companion, doctor
from install.installing import BASE_PYTHON, ROOT, User, make_venv

BITLOAD = (sys.executable, "-m", "bitload")


@pytest.fixture
def user(tmp_path):
    return User(tmp_path / "home")


@pytest.fixture
def grc_finding(user, monkeypatch):
    """The doctor's word on GRC alone, which is quicker to get than all of its findings."""
    for name in os.environ.keys() - user.env.keys():
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(user.home))
    return lambda: doctor._companion(_companion.find_companion())


def install(user):
    return [
        Path(path) for path in json.loads(user.run(*BITLOAD, "install-grc", "--json"))["written"]
    ]


def test_the_doctor_follows_an_install_through_its_life(user, grc_finding):
    assert grc_finding()[1:] == ("note", "it does not show the blocks", "run `bitload install-grc`")
    written = install(user)
    assert all(user.home in path.parents for path in written)
    assert grc_finding().status == "ok"
    block = next(path for path in written if path.name == "bitload_allocator.block.yml")
    block.write_text("id: older")
    block.with_name("bitload_retired.block.yml").write_text("id: retired")
    assert "from another version" in grc_finding().detail
    assert sorted(install(user)) == sorted(written)
    assert grc_finding().status == "ok"
    module = next(path for path in written if path.match("site-packages/bitload.py"))
    module.write_text(module.read_text().replace(str(ROOT), "/deleted"))
    assert "cannot run them: ImportError: /deleted" in grc_finding().detail
    (own := block.parents[1] / "own.block.yml").write_text("id: own")
    assert "removed" in user.run(*BITLOAD, "install-grc", "--undo")
    assert user.files() == [] and own.exists()
    assert "nothing to remove" in user.run(*BITLOAD, "install-grc", "--undo")


def test_a_users_own_files_are_never_replaced(user):
    packages = user.run(BASE_PYTHON, "-c", "import site; print(site.getusersitepackages())")
    (own := Path(packages.strip(), "bitload.py")).parent.mkdir(parents=True)
    own.write_text("mine = True")
    assert "is in the way" in user.run(*BITLOAD, "install-grc", status=2)
    assert "exists already" in user.run(*BITLOAD, "install-grc", "--examples", ".", status=2)
    user.run(*BITLOAD, "install-grc", "--undo")
    assert user.files() == [own] and own.read_text() == "mine = True"


def test_an_install_that_would_not_run_is_taken_back(user, tmp_path):
    (python := tmp_path / "python").write_text(
        f"#!/bin/sh\nexec {BASE_PYTHON} -c \"import sys; sys.modules['bitload.link'] = None\n$2\"\n"
    )
    python.chmod(0o755)
    assert "do not load" in user.run(*BITLOAD, "install-grc", "--python", python, status=2)
    assert user.files() == []


def test_the_doctor_runs_in_a_venv_that_has_nothing(user, tmp_path):
    venv = make_venv(tmp_path / "venv", sees_gnuradio=False)
    user.env["PYTHONPATH"] = str(ROOT / "python")
    findings = user.findings(venv / "bin/python", "-m", "bitload", status=1)
    assert "apt install python3-numpy" in findings["numpy"]["fix"]
    assert "--system-site-packages" in findings["GNU Radio"]["fix"]
    said = user.run(venv / "bin/python", "-m", "bitload", "link", status=2)
    assert "bitload doctor" in said and said.count("\n") == 1


@pytest.mark.parametrize(
    ("module", "code", "check", "words"),
    [
        ("pmt.py", "", doctor._gnuradio, "pip uninstall pmt"),
        (
            "numpy.py",
            "raise ImportError('numpy.core.multiarray')",
            doctor._gnuradio,
            "uninstall numpy",
        ),
        ("pmt.py", "import os; os.abort()", doctor._gnuradio, "crashed with signal 6"),
        ("tqdm.py", "__version__ = '4.9'", lambda: doctor._library("tqdm", (4, 57)), "too old"),
        ("bitload/_kernels/loading.pyi", "", doctor._kernels, "not built for Python"),
    ],
    ids=["other pmt", "other NumPy", "crash", "old library", "no kernels"],
)
def test_the_doctor_names_the_fault_and_the_fix(tmp_path, monkeypatch, module, code, check, words):
    (path := tmp_path / module).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(code)
    if (tmp_path / "bitload").is_dir():
        (tmp_path / "bitload/__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    finding = check()
    assert finding.status == "problem" and words in finding.detail + finding.fix


def test_kernels_built_for_numpy_1_refuse_numpy_2(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("__version__ = '2.2.4'")
    monkeypatch.syspath_prepend(tmp_path)
    assert ("built for NumPy 1" in doctor._kernels().detail) != _kernels.reads_numpy_2
