"""After each way of installing, `bitload link` runs outside the checkout."""

import json
import os
import re
import shutil
import sys

import pytest
import yaml

import bitload
from bitload.cli import doctor
from files.samples import mat
from install.installing import (
    BASE_PYTHON,
    BUILD_DIR,
    ROOT,
    User,
    build_environment,
    copy_of_checkout,
    make_venv,
    pip,
    pip_install,
    run,
)
from test_typing import check_types_seen_by

CONDA_NAMES = {"matplotlib-base": "matplotlib", "pysoundfile": "soundfile"}

pytestmark = pytest.mark.timeout(900)  # for a machine that has to compile the kernels


@pytest.fixture
def source(tmp_path):
    return copy_of_checkout(tmp_path / "source")


@pytest.fixture
def user(tmp_path):
    return User(tmp_path / "home")


def names(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in files if "__pycache__" not in path.parts}


def check_install(user, prefix, source):
    (package,) = prefix.glob("lib/python3*/*-packages/bitload")
    for folder in ("grc", "examples"):
        assert names(package / folder) == names(source / folder) != set()
    assert names(package) >= names(source / "python/bitload")
    assert {path.name for path in names(package.parent / "gnuradio")} == {"bitload.py"}
    shutil.move(source, source.with_name("moved"))
    report = user.run(prefix / "bin/bitload", "link", "--alone", "--samples", "150000", "--json")
    (link,) = json.loads(report)["runs"]
    assert link["delivered"] > 0 and link["corrupt"] == 0
    shutil.move(source.with_name("moved"), source)
    (user.home / "line.mat").write_bytes(mat({"snr_db": [3.0, 30.0]}))  # read by a child process
    table = json.loads(user.run(prefix / "bin/bitload", "allocate", "line.mat", "--json"))
    assert table["snr_db"] == pytest.approx([3, 30])
    return package


def check_grc(user, examples):
    """GRC's own Python compiles an example, and runs blocks."""
    user.run("grcc", "-o", user.home, examples / "simulated_link_headless.grc")
    user.run(BASE_PYTHON, "-c", "import simulated_link_headless as m; m.simulated_link_headless()")


def build(kind, source):
    command = [sys.executable, "-m", "build", "--no-isolation", "--skip-dependency-check", kind]
    run(*command, source, env=build_environment())
    (built,) = (source / "dist").iterdir()
    assert built.name.startswith(f"gr_bitload-{bitload.__version__}")
    return built


def test_cmake_install_and_uninstall(source, tmp_path):
    prefix, folder = tmp_path / "a prefix", source / BUILD_DIR
    settings = ["-GNinja", f"-DCMAKE_INSTALL_PREFIX={prefix}"]
    run("cmake", "-S", source, "-B", folder, *settings, env=os.environ)
    run("cmake", "--build", folder, env=os.environ)
    run("cmake", "--install", folder, env=os.environ)
    user, shared = User(tmp_path / "home"), prefix / "share/gnuradio"
    package = check_install(user, prefix, source)
    assert names(shared / "examples/bitload") == names(source / "examples")
    assert (shared / f"manifests/bitload/MANIFEST-{bitload.__version__}.yml").is_file()
    # What /usr/local has without being told.
    user.env |= {"PYTHONPATH": str(package.parent), "GRC_BLOCKS_PATH": str(shared / "grc/blocks")}
    check_grc(user, shared / "examples/bitload")
    assert json.loads(user.run(prefix / "bin/bitload", "install-grc", "--json"))["written"] == []
    run("cmake", "--build", folder, "--target", "uninstall", env=os.environ)
    assert not names(prefix) and not package.exists()


def test_a_wheel_and_then_grc_from_its_venv(source, user, tmp_path):
    venv = make_venv(tmp_path / "venv")
    pip_install(venv, build("--wheel", source))
    package, command = check_install(user, venv, source), venv / "bin/bitload"
    check_types_seen_by(venv / "bin/python", tmp_path)
    user.run(BASE_PYTHON, "-c", "from gnuradio import bitload", status=1)
    user.run(command, "install-grc", "--examples", "mine")
    check_grc(user, user.home / "mine")
    findings = user.findings(command)
    assert {finding["status"] for finding in findings.values()} == {"ok"}
    assert str(package) in findings["gr-bitload"]["detail"]
    user.run(command, "install-grc", "--undo")
    assert user.files() == []
    pip(venv, "uninstall", "--yes", "gr-bitload")
    assert not package.exists()


def test_an_sdist(source, user, tmp_path):
    venv = make_venv(tmp_path / "venv")
    pip_install(venv, build("--sdist", source))
    check_install(user, venv, source)


def test_pip_from_git(source, user, tmp_path):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "--message", "Test"]):
        user.run(*git, *words)
    venv = make_venv(tmp_path / "venv")
    pip_install(venv, f"git+{source.as_uri()}")
    check_install(user, venv, source)


def test_the_manifests_agree_with_each_other_and_with_the_package():
    new = yaml.safe_load((ROOT / "MANIFEST.yml").read_text())
    head, description = (ROOT / "MANIFEST.md").read_text().split("---\n")
    old = yaml.safe_load(head) | {"description": description.strip()}
    assert (old.pop("gr_supported_version"), new["gr_supported_version"]) == ("v3.10", ["3.10"])
    assert old.items() <= new.items()
    assert new["version"] == bitload.__version__


def test_every_packaging_file_has_the_packages_dependencies():
    project = (ROOT / "pyproject.toml").read_text()
    listed = re.search(r"^dependencies = (\[.*?\])", project, re.MULTILINE | re.DOTALL)
    needed = package_names(yaml.safe_load(listed[1]))
    recipe = yaml.safe_load((ROOT / "conda/recipe.yaml").read_text())
    assert recipe["package"]["version"] == bitload.__version__
    debian = re.findall(r"python3-(\S+)", (ROOT / "scripts/packages.txt").read_text())
    for specs in (
        recipe["requirements"]["run"],
        yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"],
        yaml.safe_load((ROOT / "MANIFEST.yml").read_text())["dependencies"],
        [*debian, "numpy"],  # which comes with GNU Radio
        [*doctor._LIBRARIES, "tomli"],  # which only Python 3.10 needs
    ):
        assert needed <= package_names(specs)


def package_names(specs):
    names = (re.match(r"[\w-]+", spec)[0] for spec in specs)
    return {CONDA_NAMES.get(name, name) for name in names}
