"""The DSL spectrum that a FRITZ!Box's web interface serves as JSON."""

from dataclasses import replace

import numpy as np

from bitload.files.choice import listed
from bitload.files.contents import Contents, Field
from bitload.files.encoding import Text
from bitload.files.json_text import parse_json
from bitload.files.modems.dsl import tone_spacing_hz
from bitload.files.names import Meaning
from bitload.files.source import Source

_CURRENT = "ACT_SNR_VALUES"
_GROUP_SIZE = "TONES_PER_SNR_VALUE"
_STEP_DB = 0.5


def is_fritzbox(text: Text, source: Source) -> bool:
    return f'"{_CURRENT}"'.encode() in text.data and text.data.lstrip()[:1] in b"[{"


def parse_fritzbox(text: Text, source: Source) -> Contents:
    """Parse the current SNR of each group of tones, or the field that the user named."""
    fields = parse_json(text, "point").fields
    wanted = (source.options.field or _CURRENT).upper()
    spectra = [field for field in fields if field.name.endswith("_SNR_VALUES")]
    matches = [field for field in spectra if field.name.upper().endswith(wanted)]
    if len(matches) != 1:
        names = listed([field.name for field in matches or spectra])
        raise ValueError(f"the FRITZ!Box spectrum may be {names or 'empty'}; choose with --field")
    spectrum = matches[0]
    steps = spectrum.numbers().real
    steps = steps.reshape(-1, steps.shape[-1] if steps.ndim else 1)
    prefix = spectrum.name.removesuffix(spectrum.name.rpartition(".")[2])
    size = next((f.numbers().real.flat[0] for f in fields if f.name == prefix + _GROUP_SIZE), None)
    snr_db = np.where(steps == 0, np.nan, _STEP_DB * steps)  # 0 marks a group that is not used
    result = [replace(spectrum, values=snr_db, locate=None, meaning=Meaning("snr", "db"))]
    notes = ["a snapshot for each line"] * (len(steps) > 1)
    if size is not None and size >= 1:
        spacing_hz = tone_spacing_hz(text.data)
        result.append(Field("tone", size * np.arange(steps.shape[1])))
        result.append(Field("spacing_hz", np.array(spacing_hz)))
        notes.append(f"a carrier for each {size:g} tones, taken to be {spacing_hz:,g} Hz apart")
    return Contents("FRITZ!Box spectrum", result, notes, is_arranged=True, used_options=("field",))
