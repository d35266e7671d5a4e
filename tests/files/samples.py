"""Files in each binary format, made by other people's writers."""

import io
import wave

import h5py
import numpy as np
import openpyxl
import scipy.io


def _saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def npy(array):
    return _saved(lambda stream: np.save(stream, array))


def npz(**arrays):
    return _saved(lambda stream: np.savez_compressed(stream, **arrays))


def mat(variables, **options):
    return _saved(lambda stream: scipy.io.savemat(stream, variables, **options))


def savetxt(array, **options):
    return _saved(lambda stream: np.savetxt(stream, array, **options))


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return _saved(book.save)


def db(channel):
    with np.errstate(divide="ignore"):
        return 10 * np.log10(channel.snr)


def hdf5(fill, **options):
    """A file whose contents `fill` makes."""

    def write(stream):
        with h5py.File(stream, "w", **options) as file:
            fill(file)

    return _saved(write)


def mat73(variables):
    """As MATLAB lays it out: axes in reverse, complex pairs, and cells as references."""

    def add(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for key, member in value.items():
                add(node, key, member)
        elif isinstance(value, str):
            node, kind = (
                group.create_dataset(name, data=np.c_[[*map(ord, value)]], dtype="u2"),
                "char",
            )
        elif np.asarray(value).dtype == object:
            store = group.file.require_group("#refs#")
            cells = [[add(store, f"{name}{n}", cell).ref] for n, cell in enumerate(value)]
            node, kind = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
        else:
            array = np.ascontiguousarray(np.atleast_2d(value).T * 1.0)
            if np.iscomplexobj(array):
                array = array.view([("real", float), ("imag", float)])
            node, kind = group.create_dataset(name, data=array, compression="gzip"), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    content = hdf5(
        lambda file: [add(file, *each) for each in variables.items()], userblock_size=512
    )
    return (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(512, b"\0") + content[512:]


def wav(samples, rate_hz=48000, width=2):
    """PCM, from samples [time] or [time, channel] with full scale as 1."""
    counts = np.rint(np.asarray(samples) * 2 ** (8 * width - 1)).astype("<i4") + 128 * (width == 1)

    def write(stream):
        with wave.open(stream, "wb") as file:
            file.setparams((counts[0].size, width, rate_hz, 0, "NONE", ""))
            file.writeframes(counts.ravel().view("u1").reshape(-1, 4)[:, :width].tobytes())

    return _saved(write)
