"""Recognises a format by its own marks, and only then tries the file as a plain table."""

from bitload.files import arrays, compression, recording
from bitload.files.contents import Contents
from bitload.files.encoding import as_text, is_plain_text
from bitload.files.instruments.touchstone import is_touchstone, parse_touchstone
from bitload.files.json_text import looks_like_json, parse_json
from bitload.files.matlab import is_matlab, parse_matlab
from bitload.files.source import Source
from bitload.files.tables.delimited import parse_delimited
from bitload.files.tables.workbook import is_workbook, parse_workbook

_OTHER_FORMATS = {
    b"MATLAB 7.3": "it is a MATLAB 7.3 file; save it again with save -v7",
    b"# Created by Octave": "it is in Octave's text format; save it again with save -v7",
    b"\x89HDF\r\n": "it is an HDF5 file; save the array as .npy, or as .mat with save -v7",
    b"\xd0\xcf\x11\xe0": "it is an old or encrypted Excel file; save it as .xlsx or CSV",
} | {bytes([0x80, protocol]): f"it {arrays.PICKLED}" for protocol in range(2, 6)}


def parse(source: Source) -> Contents:
    data, suffix, options = source.data, source.suffix, source.options
    if data.startswith(recording.MAGIC):
        return recording.parse_recording(data)
    if data.startswith(arrays.NPY_MAGIC):
        return arrays.parse_npy(data)
    if data.startswith(compression.ZIP_MAGICS):
        archive = compression.open_archive(data)
        if is_workbook(archive):
            return parse_workbook(archive, data, options)
        return arrays.parse_npz(archive)
    if is_matlab(data):
        return parse_matlab(data)
    if options.vector_length and not is_plain_text(data):
        return arrays.parse_raw(data, suffix, options.vector_length, options)
    for opening, advice in _OTHER_FORMATS.items():
        if data.startswith(opening):
            raise ValueError(advice)
    text = as_text(data)
    if text is None and suffix == ".mat":
        raise ValueError("it is not a level 5 MATLAB file; save it again with save -v7")
    if text is None:
        raise ValueError("it is binary; for a file sink's raw vectors give --vector-length")
    if is_touchstone(text, source):
        return parse_touchstone(text, source)
    if suffix in (".json", ".jsonl") or looks_like_json(text):
        return parse_json(text, options.decimal)
    return parse_delimited(text, options)
