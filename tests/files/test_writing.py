import csv
import io
import os
import stat

import pytest

from bitload.files import whole_file, write_csv


def test_a_file_appears_only_when_whole(tmp_path):
    path = tmp_path / "table.csv"
    with whole_file(path, "w") as stream:
        stream.write("λ\n")
        stream.flush()
        assert not path.exists()
    assert path.read_bytes() == "λ\n".encode()
    assert list(tmp_path.iterdir()) == [path]


def test_a_failure_leaves_the_older_file_and_nothing_else(tmp_path):
    (path := tmp_path / "table.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_and_the_permissions_survive(tmp_path):
    (target := tmp_path / "target").write_text("old")
    target.chmod(0o600)
    (link := tmp_path / "link").symlink_to(target)
    with whole_file(link) as stream:
        stream.write(b"new")
    assert link.is_symlink() and target.read_text() == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    reader = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    with whole_file(path) as stream:
        stream.write(b"new")
    assert os.read(reader, 10) == b"new" and path.is_fifo()
    os.close(reader)


def test_an_error_names_the_file_that_was_asked_for(tmp_path):
    path = tmp_path / "absent" / "table.csv"
    with pytest.raises(FileNotFoundError) as caught, whole_file(path):
        pass
    assert caught.value.filename == str(path)


def test_text_stays_text_in_a_spreadsheet():
    stream = io.StringIO()
    write_csv(stream, ["=name", "x"], [["+1+1", -1.5], [" @SUM(A1)", None], ["a,\r=1", 2]])
    assert list(csv.reader(io.StringIO(stream.getvalue()))) == [
        ["'=name", "x"],
        ["'+1+1", "-1.5"],
        ["' @SUM(A1)", ""],
        ["a, =1", "2"],
    ]
