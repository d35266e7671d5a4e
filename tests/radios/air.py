"""Builds the emulated radios, and puts them where the real drivers will find them."""

import subprocess
import time
from collections import defaultdict
from pathlib import Path

import pytest

SOURCES = Path(__file__).with_name("emulation")
HACKRFS = [f"{unit:032}" for unit in range(1, 5)]
USRPS = ["usrp1", "usrp2"]


def usrp_arguments(serial):
    return f"type=soapy,driver=emulated,serial={serial}"


def build_radios(folder):
    """Leaves libhackrf's stand-in in `folder`, and SoapySDR's modules in `folder`/modules."""
    libraries = Path("/usr/lib")
    driver = next(libraries.glob("*/SoapySDR/modules*/libHackRFSupport.so"), None)
    if not driver or not any(libraries.glob("*/uhd/modules/libsoapySupport.so")):
        pytest.skip("needs Debian's soapysdr-module-hackrf and uhd-soapysdr")
    modules = folder / "modules"
    modules.mkdir()
    (modules / driver.name).symlink_to(driver)
    compiler = ["g++", "-std=c++17", "-O2", "-fcx-limited-range", "-shared", "-fPIC", "-pthread"]
    for rest in (
        [SOURCES / "hackrf.cpp", "-o", folder / "libhackrf.so.0"],
        [SOURCES / "usrp.cpp", "-o", modules / "libemulated.so", "-lSoapySDR"],
    ):
        subprocess.run([*compiler, *rest], check=True)


class Air:
    """Programs started behind `prefix` see the emulated radios, and no others and no network."""

    def __init__(self, radios, folder, namespace):
        self.folder, self.namespace = folder, namespace
        self.prefix = [
            *namespace.prefix,
            "nice",  # the radios keep real time, whatever the other tests are doing
            "--adjustment=-10",
            "env",
            f"LD_LIBRARY_PATH={radios}",
            f"SOAPY_SDR_ROOT={radios}",
            f"SOAPY_SDR_PLUGIN_PATH={radios / 'modules'}",
            # gr-uhd logs an overflow as an error, but on a busy machine it is only a lost frame.
            "GR_CONF_UHD_LOGGING_INTERVAL_MS=1000000",
            f"AIR_FOLDER={folder}",
            f"AIR_EPOCH_NS={time.monotonic_ns()}",
        ]

    def log(self, serial):
        """Each kind of event at this radio, with its values in order."""
        events, path = defaultdict(list), self.folder / f"{serial}.log"
        for line in path.read_text().splitlines() if path.exists() else []:
            event, value = line.split()
            events[event].append(float(value))
        return events

    def transmissions(self):
        """Every (serial, frequency) on which anything but zeros was sent."""
        names = (path.stem.split("@") for path in self.folder.glob("*.air"))
        return {(serial, float(hertz)) for serial, hertz in names}

    def check_bursts(self, serial):
        """A USRP must have been given whole bursts, padded at both ends and within its range."""
        log = self.log(serial)
        assert len(log["burst"]) > 1, "the stream was not cut into bursts"
        assert not log["cut"], "a frame lost samples to the switching transients"
        assert 0 < max(log["peak"]) <= 1, "the samples were out of range"
