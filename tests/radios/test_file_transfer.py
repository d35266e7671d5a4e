"""The file protocol, between two plain objects."""

import hashlib
import os
import random
import struct
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bitload.transfer import FileReceiver, FileSender
from radios.nodes import make_file

SAMPLE = Path(__file__).with_name("file_transfer_v1.hex")


def carry(sender, receiver, *, payloads=100_000, loss=0.0):
    """Carries payloads, eight at a time, until the sender is done. Returns how many went."""
    chance, count = random.Random(1), 0
    while count < payloads:
        batch = [payload for _ in range(8) if (payload := sender.next_payload())]
        if not batch and sender.progress.finished:
            break
        count += len(batch)
        for answer in [receiver.hear(payload) for payload in batch if chance.random() >= loss]:
            if answer and chance.random() >= loss:
                sender.hear(answer)
        if not batch:
            sender.nudge()
    return count


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def offer(name, content=b"x", size=None):
    size = len(content) if size is None else size
    return b"BF\1\1abcd\0\0" + struct.pack(">QQ", size, 0) + hashlib.sha256(content).digest() + name


def piece(content, offset=0):
    return b"BF\1\2abcd\0\0" + struct.pack(">Q", offset) + content


@pytest.mark.parametrize("loss", [0, 0.2])
@pytest.mark.parametrize("size", [0, 1, 982, 983, 100_000])
def test_a_file_arrives_and_both_ends_know(tmp_path, inbox, size, loss):
    original = make_file(tmp_path, size, "größe 1.bin")
    sender, receiver = FileSender(original), FileReceiver(inbox)
    carry(sender, receiver, loss=loss)
    assert os.listdir(inbox) == [original.name]
    assert (inbox / original.name).read_bytes() == original.read_bytes()
    for progress in sender.progress, receiver.progress:
        assert (progress.whole, progress.received, progress.error) == (True, size, "")
        assert progress.sha256 == hashlib.sha256(original.read_bytes()).hexdigest()
    assert receiver.sender_left or loss


def test_an_unfinished_file_never_has_its_name_and_leaves_nothing(tmp_path, inbox):
    receiver = FileReceiver(inbox)
    carry(FileSender(make_file(tmp_path, 100_000)), receiver, payloads=50)
    assert receiver.progress.received > 0
    assert not (inbox / "data.bin").exists()
    receiver.close()
    assert os.listdir(inbox) == []


def test_a_restarted_sender_carries_on_where_it_stopped(tmp_path, inbox):
    original, receiver = make_file(tmp_path, 100_000), FileReceiver(inbox)
    carry(FileSender(original), receiver, payloads=80)
    assert carry(FileSender(original), receiver) < 30
    assert (inbox / "data.bin").read_bytes() == original.read_bytes()


def test_a_restarted_receiver_gets_the_file_from_the_start(tmp_path, inbox):
    original, first = make_file(tmp_path, 100_000), FileReceiver(inbox)
    sender = FileSender(original)
    carry(sender, first, payloads=80)
    first.close()
    carry(sender, FileReceiver(inbox))
    assert (inbox / "data.bin").read_bytes() == original.read_bytes()


def test_another_file_displaces_an_unfinished_one(tmp_path, inbox):
    receiver = FileReceiver(inbox)
    carry(FileSender(make_file(tmp_path, 100_000)), receiver, payloads=20)
    carry(FileSender(make_file(tmp_path, 5000, "other")), receiver)
    assert os.listdir(inbox) == ["other"]


@pytest.mark.parametrize(
    ("change", "error"),
    [
        (lambda path: path.write_bytes(bytes(5000)), "checksum"),
        (lambda path: path.write_bytes(b"short"), "shrank"),
        (Path.unlink, "no longer be read"),
    ],
)
def test_a_file_that_changes_on_the_way_is_not_kept(tmp_path, inbox, change, error):
    original, receiver = make_file(tmp_path, 5000), FileReceiver(inbox)
    sender = FileSender(original)
    change(original)
    carry(sender, receiver)
    receiver.close()
    assert error in sender.progress.error
    assert os.listdir(inbox) == []


@pytest.mark.parametrize(
    "name",
    [b"../up", b"a/b", b"a\\b", b"..", b"", b".profile", b"-rf", b"a\0", b"\x1b[2J", b"\xff"]
    + [name.encode() for name in ("a\x9b1m", "a\u202efdp.exe", "\u200c", "\xa0a")],
)
def test_a_name_from_the_air_must_be_plain(tmp_path, inbox, name):
    receiver = FileReceiver(inbox)
    receiver.hear(offer(name))
    receiver.hear(piece(b"x"))
    assert "plain" in receiver.progress.error
    assert receiver.progress.name.strip("\u200c\xa0").isprintable()
    assert list(tmp_path.rglob("*")) == [inbox]


@pytest.mark.parametrize("on_windows", [False, True])
@pytest.mark.parametrize(
    "name", [b"D:x.exe", b"a.txt:hidden", b"NUL", b"com1.txt", b"con .x", b"a.", b"a ", b"a?"]
)
def test_a_name_that_windows_reads_otherwise_is_refused_there(monkeypatch, inbox, name, on_windows):
    monkeypatch.setattr("bitload.transfer.disk._ON_WINDOWS", on_windows)
    for each in (name, b"console.log"):
        receiver = FileReceiver(inbox)
        receiver.hear(offer(each))
        receiver.hear(piece(b"x"))
    assert set(os.listdir(inbox)) == {"console.log"} | (set() if on_windows else {name.decode()})


def test_a_name_from_the_air_must_fit_a_file_system(inbox):
    receiver = FileReceiver(inbox)
    receiver.hear(offer(b"x" * 256))
    assert "plain" in receiver.progress.error


def test_local_names_need_not_be_text(tmp_path, inbox):
    name = os.fsdecode(b"gr\xf6\xdfe")
    sender, receiver = FileSender(make_file(tmp_path, 10, name)), FileReceiver(inbox / name)
    carry(sender, receiver)
    assert os.listdir(inbox) == [name]
    assert (sender.progress.name, receiver.progress.name) == ("gr??e", f"{inbox}/gr??e")


def test_a_name_given_by_the_user_wins_and_may_replace_a_file(inbox):
    (inbox / "mine").write_bytes(b"old")
    receiver = FileReceiver(inbox / "mine", overwrite=True)
    receiver.hear(offer(b"../theirs"))
    assert (inbox / "mine").read_bytes() == b"old"
    receiver.hear(piece(b"x"))
    assert contents(inbox) == {"mine": b"x"}


@pytest.mark.parametrize("overwrite", [False, True])
def test_every_arrival_under_one_name_is_kept(inbox, overwrite):
    (inbox / "log.txt").write_bytes(b"0")
    receiver = FileReceiver(inbox / "log.txt", overwrite=overwrite)
    for content in b"1", b"2", b"3":
        receiver.hear(offer(b"theirs", content))
        receiver.hear(piece(content))
    kept = [b"1", b"2"] if overwrite else [b"0", b"1", b"2"]
    numbered = {f"log-{number}.txt": content for number, content in enumerate(kept, 1)}
    assert contents(inbox) == {"log.txt": b"3", **numbered}


@pytest.mark.parametrize("name", ["a.txt", "é" * 127])
def test_a_listener_numbers_a_second_file_of_one_name_and_repeats_none(inbox, name):
    for content in b"1", b"2", b"1", b"2":
        receiver = FileReceiver(inbox, renumber=True)
        receiver.hear(offer(name.encode(), content))
        receiver.hear(piece(content))
        assert Path(receiver.progress.name).read_bytes() == content
    assert sorted(contents(inbox).values()) == [b"1", b"2"]


@pytest.mark.parametrize(
    "name",
    ["Photo 9.41.07\u202fPM.heic", "نامه\u200cها.txt", "\u200fדוח\xa0א", "👩\u200d🔬\u3000\uf8ff"],
)
def test_names_in_ordinary_spelling_are_accepted(tmp_path, inbox, name):
    carry(sender := FileSender(make_file(tmp_path, 10, name)), FileReceiver(inbox))
    assert (os.listdir(inbox), sender.progress.name) == ([name], name)


def test_a_pipe_gets_whole_files_and_nothing_of_an_abandoned_one(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    receiver = FileReceiver(pipe)
    carry(FileSender(make_file(tmp_path, 40_000)), receiver, payloads=20)
    carry(FileSender(second := make_file(tmp_path, 3000, "second")), receiver)
    assert os.read(reader, 100_000) == second.read_bytes()
    os.close(reader)


def test_a_killed_receivers_part_is_cleared_and_a_living_ones_is_not(tmp_path, inbox):
    sender, living = FileSender(make_file(tmp_path, 70_000)), FileReceiver(inbox)
    carry(sender, living, payloads=20)
    (inbox / ".download.part").write_bytes(b"another program's")
    before = set(os.listdir(inbox))
    code = f"""import os, bitload.transfer
(receiver := bitload.transfer.FileReceiver({str(inbox)!r})).hear({offer(b"lost", size=9)!r})
os.kill(os.getpid(), 9)"""
    subprocess.run([sys.executable, "-c", code], timeout=100)
    assert set(os.listdir(inbox)) > before
    FileReceiver(inbox / "any name")
    assert set(os.listdir(inbox)) == before
    carry(sender, living)
    assert sender.progress.whole


@pytest.mark.parametrize("payloads_before", [0, 3])
def test_a_name_from_the_air_replaces_nothing(tmp_path, inbox, payloads_before):
    sender, receiver = FileSender(make_file(tmp_path, 50_000)), FileReceiver(inbox)
    carry(sender, receiver, payloads=payloads_before)
    (inbox / "data.bin").write_bytes(b"mine")
    carry(sender, receiver)
    assert "another file" in sender.progress.error
    assert os.listdir(inbox) == ["data.bin"]
    assert (inbox / "data.bin").read_bytes() == b"mine"


def test_a_name_from_the_air_follows_no_link(tmp_path, inbox):
    (inbox / "link").symlink_to(tmp_path / "elsewhere")
    receiver = FileReceiver(inbox)
    receiver.hear(offer(b"link"))
    receiver.hear(piece(b"x"))
    assert not (tmp_path / "elsewhere").exists()


def test_a_file_that_is_there_already_is_not_sent_again(tmp_path, inbox):
    make_file(inbox, 50_000)
    sender = FileSender(make_file(tmp_path, 50_000))
    assert carry(sender, FileReceiver(inbox)) == 2
    assert sender.progress.whole


def test_sizes_from_the_air_are_checked(inbox):
    receiver = FileReceiver(inbox)
    receiver.hear(offer(b"huge", size=2**63))
    assert "no room" in receiver.progress.error
    receiver.hear(offer(b"small"))
    with pytest.raises(ValueError, match="more than it offered"):
        receiver.hear(piece(b"xx"))


def test_a_file_over_the_limit_is_refused(tmp_path, inbox):
    for size in 101, 100:
        sender = FileSender(make_file(tmp_path, size))
        carry(sender, FileReceiver(inbox, max_bytes=100))
        assert sender.progress.whole == (size == 100)


def test_once_keeps_the_first_file_and_still_confirms_it(tmp_path, inbox):
    original, receiver = make_file(tmp_path, 10), FileReceiver(inbox / "mine", once=True)
    for _ in range(2):
        carry(sender := FileSender(original), receiver)
        assert sender.progress.whole
        assert receiver.hear(offer(b"other")) is None
        receiver.hear(piece(b"x"))
    assert (inbox / "mine").read_bytes() == original.read_bytes()


def test_the_sender_learns_that_the_receiver_cannot_write(tmp_path, inbox):
    sender, receiver = FileSender(make_file(tmp_path, 10)), FileReceiver(inbox)
    inbox.rmdir()
    carry(sender, receiver)
    assert sender.progress.error == "the receiver cannot write it"
    assert receiver.progress.error.endswith("No such file or directory")


def test_another_version_is_named(inbox):
    with pytest.raises(ValueError, match="format 2, not 1"):
        FileReceiver(inbox).hear(b"BF\2" + bytes(60))


def test_version_1_is_still_spoken(tmp_path, inbox):
    sent = [bytes.fromhex(line) for line in SAMPLE.read_text().splitlines()]
    receiver = FileReceiver(inbox)
    (tmp_path / "hello.txt").write_bytes(b"Hello, air.\n")
    sender = FileSender(tmp_path / "hello.txt")
    for payload, answer in zip(sent[::2], [*sent[1::2], None], strict=True):
        assert sender.next_payload() == payload
        assert receiver.hear(payload) == answer
        if answer:
            sender.hear(answer)
    assert (inbox / "hello.txt").read_bytes() == b"Hello, air.\n"


@given(st.data())
def test_garbled_payloads_raise_only_value_error_and_keep_no_wrong_file(tmp_path_factory, data):
    folder, inbox = tmp_path_factory.mktemp("sender"), tmp_path_factory.mktemp("inbox")
    original = make_file(folder, 1000)
    sender, receiver = FileSender(original), FileReceiver(inbox)

    def garbled(payload):
        at = data.draw(st.integers(0, 70))
        junk = data.draw(st.binary(max_size=4))
        return (payload[:at] + junk + payload[at + len(junk) :])[
            : data.draw(st.none() | st.just(at))
        ]

    for _ in range(8):
        sender.nudge()
        with suppress(ValueError):
            if (payload := sender.next_payload()) and (answer := receiver.hear(garbled(payload))):
                sender.hear(garbled(answer))
    receiver.close()
    assert all(path.read_bytes() == original.read_bytes() for path in inbox.iterdir())
