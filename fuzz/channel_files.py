"""Coverage-guided fuzzing of `read_channel`. It is not part of the tests.

    .venv/bin/pip install atheris
    .venv/bin/python fuzz/channel_files.py build/corpus -max_total_time=600 -max_len=4096

The first argument is a folder for the corpus, which starts as the tests' sample files.
"""

import io
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["bitload.files"]):
    from bitload.files import ChannelFile, read_channel

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from files.samples import hdf5, xlsx
from files.test_properties import SEEDS, assert_sound_or_refused

OPTIONS = [{}, {"unit": "linear"}, {"decimal": "comma", "snr_db": 20}, {"vector_length": 3}]
OPTIONS += [{"kind": "impulse", "dft_len": 9}, {"ports": (1, 2), "band_hz": (0, 2e6)}]
SHEET = "xl/worksheets/sheet1.xml"
BOOK = zipfile.ZipFile(io.BytesIO(xlsx(data=[["tone", "SNR"], [1, 12.5], [2, -3]])))
SIGMF = b'{"global":{"core:datatype":"ci16_le","core:num_channels":2,"core:sample_rate":1e6}}'
# Only one: each takes a child process, inside which the fuzzer sees no coverage.
SMALL_HDF5 = hdf5(lambda file: file.update(snr_db=[12.5, -3.0]))
FOLDER = tempfile.TemporaryDirectory()


def workbook(sheet: bytes) -> bytes:
    """A mutated archive only ever fails its CRC, so sheets are mutated bare and packed here."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name in BOOK.namelist():
            archive.writestr(name, sheet if name == SHEET else BOOK.read(name))
    return stream.getvalue()


def read(content: bytes, **options: object) -> ChannelFile:
    sys.stdin = io.TextIOWrapper(io.BytesIO(content))
    return read_channel("-", **options)


def read_sigmf(metadata: bytes, **options: object) -> ChannelFile:
    """SigMF is two files, read by name. Its samples are any bytes, so the metadata serves."""
    for suffix in (".sigmf-data", ".sigmf-meta"):
        path = Path(FOLDER.name, "a" + suffix)
        path.write_bytes(metadata)
    return read_channel(path, **options)


def check(data: bytes) -> None:
    content = workbook(data[1:]) if data.startswith(b"<worksheet", 1) else data[1:]
    reader = read_sigmf if content.startswith(SIGMF[:9]) else read
    assert_sound_or_refused(reader, content, **OPTIONS[sum(data[:1]) % len(OPTIONS)])


if __name__ == "__main__":
    corpus = Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate([*SEEDS, BOOK.read(SHEET), SIGMF, SMALL_HDF5]):
        (corpus / f"seed-{index}").write_bytes(b"\0" + seed)
    warnings.simplefilter("error")
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
