"""Recognises a format by its own marks, and only then tries the file as raw numbers or a table."""

from collections.abc import Callable

from bitload.files import arrays, compression, recording
from bitload.files.containers import hdf5, matlab, meta_sink, octave, sigmf, vectors
from bitload.files.contents import Contents
from bitload.files.encoding import Text, as_text, is_plain_text
from bitload.files.foreign import refuse_foreign
from bitload.files.instruments import analyser, sound, touchstone
from bitload.files.json_text import looks_like_json, parse_json
from bitload.files.modems import docsis, dsl, fritzbox
from bitload.files.source import Source
from bitload.files.tables import workbook
from bitload.files.tables.delimited import parse_delimited
from bitload.files.wifi import atheros, esp32, feitcsi, intel, nexmon


def _parse_zip(source: Source) -> Contents:
    archive = compression.open_archive(source.data)
    if workbook.is_workbook(archive):
        return workbook.parse_workbook(archive, source, _text_parser)
    return arrays.parse_npz(archive)


# How to recognise each format, and how to parse it.
_BINARY_FORMATS: list[tuple[Callable[[Source], bool], Callable[[Source], Contents]]] = [
    (lambda s: s.data.startswith(recording.MAGIC), lambda s: recording.parse_recording(s.data)),
    (lambda s: s.data.startswith(arrays.NPY_MAGIC), lambda s: arrays.parse_npy(s.data)),
    (lambda s: s.data.startswith(compression.ZIP_MAGICS), _parse_zip),
    (nexmon.is_pcap, nexmon.parse_nexmon),
    (matlab.is_matlab, matlab.parse_matlab),
    (hdf5.is_hdf5, hdf5.parse_hdf5),
    (sound.is_wav, sound.parse_wav),
    (sigmf.is_sigmf, sigmf.parse_sigmf),
    (meta_sink.is_meta_sink, meta_sink.parse_meta_sink),
    (docsis.is_docsis, docsis.parse_docsis),
    # These have no magic number, but sizes that must agree with one another.
    (intel.is_intel, intel.parse_intel),
    (atheros.is_atheros, atheros.parse_atheros),
    (feitcsi.is_feitcsi, feitcsi.parse_feitcsi),
]
_TEXT_FORMATS = [
    (octave.is_octave, octave.parse_octave),
    (touchstone.is_touchstone, touchstone.parse_touchstone),
    (esp32.is_esp32, esp32.parse_esp32),
    (fritzbox.is_fritzbox, fritzbox.parse_fritzbox),
    (dsl.is_dsl_log, dsl.parse_dsl_log),
    (sound.is_rew_impulse, sound.parse_rew_impulse),
    (analyser.is_analyser, analyser.parse_analyser),
]


def parse(source: Source) -> Contents:
    """Parse a file in whichever format it is."""
    for is_format, parse_binary in _BINARY_FORMATS:
        if is_format(source):
            return parse_binary(source)
    refuse_foreign(source)
    options = source.options
    if (options.vector_length or options.dtype) and not is_plain_text(source.data):
        return vectors.parse_raw(source)
    text = as_text(source.data)
    if text is None and source.suffix == ".mat":
        raise ValueError("it is not a MATLAB file, or is damaged; save it again with save -v7")
    if text is None and options.kind == "impulse":
        return vectors.parse_raw(source)
    if text is None:
        raise vectors.refusal_of_binary(source.data)
    if parse_text := _text_parser(text, source):
        return parse_text(text, source)
    if source.suffix in (".json", ".jsonl") or looks_like_json(text):
        return parse_json(text, options.decimal)
    return parse_delimited(text, options)


def _text_parser(text: Text, source: Source) -> workbook.TextParser | None:
    return next((parser for is_format, parser in _TEXT_FORMATS if is_format(text, source)), None)
