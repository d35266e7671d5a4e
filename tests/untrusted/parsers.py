"""Each reader alone. It refuses its bytes, or gives something sound that it reads back alike."""

import binascii

import numpy as np

from bitload.coding.body import pack_body, unpack_body
from bitload.link.messages import read_message
from bitload.phy import Header, Table
from untrusted import forgery


def check_header(data):
    fields = data[:12] if data[12:13] > b"\xe0" else bytes([0x10 | sum(data[:1]) % 8]) + data[1:12]
    whole = fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big")
    if header := Header.from_bytes(whole):
        assert header.to_bytes() == whole
    return bool(header)


def check_body(data):
    """Whatever is done to a body, and whatever count is claimed, only its payloads come out."""
    choices = forgery.Choices(data)
    payloads = [bytes([n]) * (1 + choices.below(40)) for n in range(choices.below(8))]
    header = Header(1, 2, choices.field(16), "1/2", False, 1, 1, choices.field(8, len(payloads)))
    body = pack_body(payloads, header.body_key, choices.below(600)).tobytes()
    while choices:
        body = choices.spoiled(body) if body else choices.bytes(8)
    found, _ = unpack_body(np.frombuffer(body, np.uint8), header.body_key)
    assert len(found) <= header.count
    assert found == [payload for payload in payloads if payload in found]
    return bool(found)


def check_message(data):
    choices = forgery.Choices(data)
    carriers = choices.among(48, 1, 5, 200)
    content = data[2:] if choices.rarely() else forgery.message(choices, carriers, 0, 0)
    try:
        message = read_message(content, carriers)
    except ValueError:
        return False
    assert read_message(message.to_bytes(), carriers) == message
    return True


def check_table(data):
    choices = forgery.Choices(data)
    carriers = choices.among(48, 1, 5, 200)
    content = data[2:] if choices.rarely() else choices.spoiled(forgery.table(choices, carriers))
    try:
        table = Table.from_bytes(content, carriers)
    except ValueError:
        return False
    assert len(table.bits) == carriers and 0 < table.power.sum() <= 1.001 * carriers
    assert np.array_equal(table.bits > 0, table.gain > 0)
    return True


CHECKS = check_header, check_body, check_message, check_table
