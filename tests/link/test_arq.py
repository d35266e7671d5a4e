"""Selective-repeat ARQ, with no PHY under it."""

import random

import pytest

from bitload.link.messages import WINDOW, Acks, Numbered, read_message
from bitload.link.peer.arq import ArqReceiver, ArqSender, Outstanding
from bitload.link.peer.entropy import Entropy


def hear(receiver, message, **keywords):
    return [each.payload for each in receiver.hear(message, **keywords)]


def started_sender(acks=None, entropy=b""):
    source = Entropy()
    source.stir(entropy)
    sender = ArqSender(source)
    sender.hear(acks, about=0)
    return sender


def test_nothing_is_numbered_before_the_first_report():
    assert not ArqSender(Entropy()).has_room
    assert started_sender().has_room


def test_only_the_missing_are_sent_again():
    sender, receiver = started_sender(), ArqReceiver()
    messages = [sender.add(Outstanding(bytes([n])), frame=1) for n in range(5)]
    assert [hear(receiver, messages[n]) for n in (0, 2, 4)] == [[b"\0"], [], []]
    assert receiver.acks == Acks(messages[1].number, 0b1010)
    sender.hear(receiver.acks, about=1)
    assert hear(receiver, sender.repeat(frame=2)) == [b"\1", b"\2"]
    assert hear(receiver, sender.repeat(frame=2)) == [b"\3", b"\4"]
    assert not sender.oldest_lost


def test_a_payload_still_on_its_way_is_not_taken_for_lost():
    sender = started_sender()
    number = sender.add(Outstanding(b"x"), frame=5).number
    sender.hear(Acks(number, 0), about=4)
    assert not sender.oldest_lost
    sender.hear(Acks(number, 0), about=5)
    assert sender.oldest_lost


def test_the_window_is_bounded_at_both_ends():
    sender, receiver = started_sender(), ArqReceiver()
    while sender.has_room:
        sender.add(Outstanding(b"x"), frame=1)
    assert len(sender) == WINDOW
    hear(receiver, Numbered(b"x", number=WINDOW - 1, behind=WINDOW - 1))
    assert receiver.acks == Acks(0, 1 << WINDOW - 1)


def test_a_restarted_sender_is_not_taken_for_the_old_one():
    receiver, old = ArqReceiver(), started_sender()
    late = [old.add(Outstanding(b"old"), frame=1) for _ in range(3)]
    hear(receiver, late[0])
    new = started_sender(receiver.acks)
    assert hear(receiver, new.add(Outstanding(b"new"), frame=1)) == [b"new"]
    assert hear(receiver, late[1], is_late=True) == []


def test_an_acknowledgement_of_a_former_life_covers_nothing():
    receiver, old, new = ArqReceiver(), started_sender(), started_sender(entropy=b"new")
    for _ in range(3):
        hear(receiver, old.add(Outstanding(b"old"), frame=1))
        new.add(Outstanding(b"new"), frame=1)
    new.hear(receiver.acks, about=1)
    assert len(new) == 3
    assert [hear(receiver, new.repeat(frame=2)) for _ in range(3)] == [[b"new"]] * 3


def test_a_sender_whose_numbers_lie_just_behind_those_of_a_former_life_takes_others():
    receiver, sender = ArqReceiver(), started_sender()
    first = sender.add(Outstanding(b"new"), frame=1)
    hear(receiver, Numbered(b"old", first.number + 5000, 0))
    assert hear(receiver, first) == []
    sender.hear(receiver.acks, about=1)
    assert hear(receiver, sender.repeat(frame=2)) == [b"new"]


@pytest.mark.parametrize("first", [0, 2**32 - 50])
def test_all_arrives_once_and_in_order_through_loss_and_as_numbers_wrap(first):
    rng = random.Random(0)
    jump = started_sender(Acks(0, 0)).add(Outstanding(b"x"), frame=1).number
    sender, receiver = started_sender(Acks(first - jump, 0)), ArqReceiver()
    sent = [n.to_bytes(2, "big") for n in range(200)]
    waiting, delivered = sent[::-1], []
    for frame in range(1, 1000):
        if sender.oldest_lost or waiting:
            message = (
                sender.repeat(frame)
                if sender.oldest_lost
                else sender.add(Outstanding(waiting.pop()), frame)
            )
            for _ in range(rng.choice([0, 1, 2])):
                delivered += hear(receiver, read_message(message.to_bytes(), 48))
        if rng.random() < 0.3:
            sender.hear(receiver.acks, frame)
    assert delivered == sent
    assert len(sender) == 0
