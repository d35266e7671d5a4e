"""HDF5, and so MATLAB 7.3, Octave's -hdf5 and SOFA files."""

from bitload.files.containers.isolation import parse_isolated
from bitload.files.contents import Contents
from bitload.files.extras import import_extra
from bitload.files.source import Source

_MAGIC = b"\x89HDF\r\n\x1a\n"
_STARTS = (0, 512, 1024, 2048, 4096)  # a block of the user's own may come first, as MATLAB's does
_MATLAB = b"MATLAB 7.3"


def is_hdf5(source: Source) -> bool:
    data = source.data
    return data.startswith(_MATLAB) or any(data.startswith(_MAGIC, start) for start in _STARTS)


def parse_hdf5(source: Source) -> Contents:
    """Parse every dataset."""
    container = "MATLAB 7.3" if source.data.startswith(_MATLAB) else "HDF5"
    import_extra("h5py", "h5py", container)
    return parse_isolated(f"{__name__}_walker", container, source)
