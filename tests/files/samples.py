"""Files in each binary format, made by other people's writers."""

import io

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
