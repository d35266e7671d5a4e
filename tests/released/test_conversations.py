"""What two released modems said to each other is still understood."""

import numpy as np
import pytest

from bitload import Modem
from bitload.phy import Receiver, Table
from released import stored

SIDES = stored.index("conversations")
PIECE = 512


@pytest.mark.parametrize("name", SIDES)
def test_every_message_is_read(name):
    receiver = Receiver()
    for table in SIDES[name]["tables"]:
        receiver.hold(Table.from_bytes(bytes.fromhex(table), 48))
    frames = [
        {"number": each.header.number, "messages": [message.hex() for message in each.payloads]}
        for each in receiver.receive(stored.recording("conversations", name))
    ]
    assert frames == SIDES[name]["frames"]


@pytest.mark.parametrize("duplex", ["full", "half"])
@pytest.mark.parametrize("peer", [1, 2])
def test_a_modem_takes_the_place_of_either_end(duplex, peer):
    """Under uniform tables, since a recording cannot obey the tables of a new listener."""
    name = f"{duplex}-uniform-{peer}"
    modem = Modem(address=3 - peer, peer=peer, method="uniform", reliable=True, duplex=duplex)
    samples = stored.recording("conversations", name)
    delivered = []
    answers = []
    for start in range(0, len(samples), PIECE):
        answers.append(modem.transmit(PIECE))
        delivered += modem.receive(samples[start : start + PIECE])
    assert [payload.hex() for payload in delivered] == SIDES[name]["payloads"]

    # The release reads only these: version 1 of the header, with a report among the messages.
    receptions = Receiver().receive(np.concatenate(answers))
    assert {each.header.to_bytes()[0] >> 4 for each in receptions} == {1}
    assert any(message[0] == 0x12 for each in receptions for message in each.payloads)


def test_released_feedback_sets_the_table():
    feedback = stored.index("feedback")
    sender = Modem(address=1, peer=2, feedback="pdu")
    for pdus in feedback["steps"]:
        sender.send(bytes(200))
        sender.transmit(4096)
        for pdu in pdus:
            sender.give_feedback(bytes.fromhex(pdu))
    assert sender.tx_table.to_bytes().hex() == feedback["table"]
