"""Recordings of samples: SigMF, and raw files as SDR tools write them."""

from bitload.files.iq.formats import RAW_FORMATS, SampleFormat, sample_format
from bitload.files.iq.reading import IqFile, open_iq
from bitload.files.iq.writing import SigmfWriter

__all__ = ["RAW_FORMATS", "IqFile", "SampleFormat", "SigmfWriter", "open_iq", "sample_format"]
