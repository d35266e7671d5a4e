import pytest

from bitload import read_channel


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file."""

    def read(content, name="channel", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_channel(path, **options)

    return read
