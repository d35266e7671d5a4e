"""Formats that are known by their marks and not read, so that none is taken for raw numbers."""

import re

from bitload.files.arrays import PICKLED
from bitload.files.source import Source

_UNPACK = "; unpack it first"
_AS_TOUCHSTONE = "; export it as Touchstone"
_AS_WAV = "; for an impulse response, convert it to WAV"
_AS_CSV = "; export the channel as CSV"
# What a file is, by a pattern that its first bytes match.
_MARKS = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file; save it as .xlsx or CSV",
    rb"Octave-1-[LB]": "in Octave's binary format; save it again with save -v7",
    rb"....\x15\x03\x15\x20": "a PicoScenes capture; save its CSI as .npy or .mat",
    rb"BZh[1-9]1AY": "compressed with bzip2" + _UNPACK,
    rb"\xfd7zXZ\x00": "compressed with xz" + _UNPACK,
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard" + _UNPACK,
    rb"7z\xbc\xaf\x27\x1c": "a 7-Zip archive" + _UNPACK,
    rb"Rar!\x1a\x07": "a RAR archive" + _UNPACK,
    rb".{257}ustar[\0 ]": "a tar archive" + _UNPACK,
    rb"fLaC|OggS|ID3[\x02-\x04]\0|FORM....AIF|caff\0\x01": "a sound file" + _AS_WAV,
    rb"\x89PNG|\xff\xd8\xff[\xe0\xe1]|GIF8[79]a|II\*\0|MM\0\*|RIFF": "a picture or a video",
    rb"%PDF-": "a PDF document",
    rb"\x7fELF": "a program",
    rb"SQLite format 3": "an SQLite database" + _AS_CSV,
    rb"PAR1|ARROW1": "a Parquet or Arrow table" + _AS_CSV,
    rb"TDSm": "a LabVIEW TDMS file" + _AS_CSV,
    rb"CDF[\x01\x02\x05]": "a classic netCDF file" + _AS_CSV,
    rb"BLUE(IEEE|EEEI)": "a MIDAS BLUE recording of samples",
    rb"\xac\xed\x00\x05": "a Java program's own file, such as Room EQ Wizard's; export it as text",
    rb"version https://git-lfs": "a Git LFS pointer, not the file; fetch that with git lfs pull",
    rb"(?i)\s*<(!doctype html|html)": "a web page; download the raw file instead",
    rb"\s*<\?xml": "an XML document" + _AS_CSV,
    rb"<Qucs Dataset": "a Qucs dataset" + _AS_TOUCHSTONE,
    rb"(?m).*^CITIFILE A\.": "a CITIfile" + _AS_TOUCHSTONE,
    rb"(?mi).*^BEGIN [^\n]*\n(?:\s*[!#][^\n]*\n)*\s*%": "an MDIF file" + _AS_TOUCHSTONE,
}
_PICKLE = re.compile(rb"\x80[\x02-\x05]")
_PROBE_BYTES = 4096


def refuse_foreign(source: Source) -> None:
    """Say what the file is, if it is one of these."""
    data = source.data
    for mark, what in _MARKS.items():
        if re.match(mark, data[:_PROBE_BYTES], re.DOTALL):
            raise ValueError(f"it is {what}")
    # Raw values can begin with any two bytes.
    if _PICKLE.match(data) and (data.endswith(b".") or not source.options.vector_length):
        raise ValueError(f"it {PICKLED}")
