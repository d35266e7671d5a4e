"""Options and fixtures for every test."""

import os
import signal
from pathlib import Path

# One thread per test process; must be set before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from bitload import _kernels

# A shell's background job ignores Ctrl-C, and would hand that on to the programs under test.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

# What --quick runs: no flowgraph, install or long simulation, and under a minute in all.
QUICK = (
    "allocators/test_allocate.py",
    "allocators/test_custom.py",
    "allocators/test_kernels.py",
    "channel/*",
    "coding/*",
    "files/test_formats.py",
    "link/test_adaptation.py",
    "link/test_arq.py",
    "link/test_modem.py",
    "link/test_new_code.py",
    "link/test_timing.py",
    "modulation/*",
    "phy/*",
    "released/test_tables.py",
    "test_simulation.py",
    "test_layers.py",
)


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as failed")
    parser.addoption("--quick", action="store_true", help="run only the quick tests")


def pytest_ignore_collect(collection_path, config):
    if not config.getoption("--quick") or collection_path.is_dir():
        return None
    is_quick = any(collection_path.match(f"tests/{pattern}") for pattern in QUICK)
    return None if is_quick else True


def pytest_collection_modifyitems(items):
    for item in items:
        if "measured" in item.fixturenames:
            item.add_marker("measured")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _forbid_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _forbid_skip((yield), collector.config)


def _forbid_skip(report, config):
    if report.skipped and config.getoption("--no-skips"):
        report.outcome = "failed"
        report.longrepr = f"skipped under --no-skips: {report.longrepr}"
    return report


@pytest.fixture
def same_on_every_instruction_set():
    """Runs a function with each one forced, and compares its results with the portable ones."""

    def compare(work):
        _kernels.use_instruction_set("portable")
        portable = work()
        for name in _kernels.instruction_sets()[:-1]:
            _kernels.use_instruction_set(name)
            assert work() == portable, name

    yield compare
    _kernels.use_instruction_set(_kernels.instruction_sets()[0])


@pytest.fixture(scope="session")
def measured():
    """The folder of measured channels."""
    folder = os.environ.get("BITLOAD_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("BITLOAD_DATA does not name a folder of measured channels")
    return Path(folder).resolve()
