"""Builds the emulated radios, and puts them where the real drivers will find them."""

import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import pytest

SOURCES = Path(__file__).with_name("emulation")
HACKRFS = [f"{unit:032}" for unit in range(1, 5)]
USRPS = ["usrp1", "usrp2"]
PLUTOS = {"pluto1": "127.0.0.1", "pluto2": "127.0.0.2"}
RTLSDR, BLADERF, LIME = "00000002", "blade2", "lime1"
COMPILER = ["g++", "-std=c++17", "-O2", "-fcx-limited-range", "-fPIC", "-pthread"]


def usrp_arguments(serial):
    return f"type=soapy,driver=emulated,serial={serial}"


def build_radios(folder):
    """Leaves libhackrf's stand-in in `folder`, and SoapySDR's modules in `folder`/modules."""
    if Path(sys.base_prefix, "conda-meta").is_dir():
        pytest.skip("the emulated radios need Debian's drivers, and so Debian's GNU Radio")
    if not any(Path("/usr/lib").glob("*/uhd/modules/libsoapySupport.so")):
        pytest.skip("needs Debian's uhd-soapysdr")
    (folder / "modules").mkdir()
    link_driver("HackRF", folder)
    build("hackrf", folder / "libhackrf.so.0", "-shared")
    build("usrp", folder / "modules/libemulated.so", "-shared", "-lSoapySDR")


def link_driver(name, folder):
    driver = next(Path("/usr/lib").glob(f"*/SoapySDR/modules*/lib{name}Support.so"), None)
    if not driver:
        pytest.skip(f"needs Debian's soapysdr-module-{name.lower()}")
    if not (link := folder / "modules" / driver.name).exists():
        link.symlink_to(driver)


def build(source, target, *flags):
    if not target.exists():
        subprocess.run([*COMPILER, SOURCES / f"{source}.cpp", "-o", target, *flags], check=True)
    return target


class Air:
    """Programs started behind `prefix` see the emulated radios, and no others and no network."""

    def __init__(self, radios, folder, namespace):
        self.folder, self.namespace = folder, namespace
        self._radios, self._plutos = radios, None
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

    def plug_in_plutos(self):
        command = [*self.prefix, build("pluto", self._radios / "plutos")]
        self._plutos = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._plutos.stdout.readline() == b"plugged in\n"

    def plug_in_rtlsdr(self):
        build("rtlsdr", self._radios / "librtlsdr.so.0", "-shared")
        link_driver("rtlsdr", self._radios)

    def plug_in_bladerf(self):
        link_driver("bladeRF", self._radios)
        self.prefix.append(f"LD_PRELOAD={build('bladerf', self._radios / 'blade.so', '-shared')}")

    def plug_in_lime(self):
        build("lime", self._radios / "modules/liblime.so", "-shared", "-lSoapySDR")

    def unplug(self):
        if self._plutos:
            self._plutos.communicate()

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
