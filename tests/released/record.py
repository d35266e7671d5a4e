"""Writes data/ from the release. Run it with a Python that imports that version of `bitload`."""

import json
import shutil
from pathlib import Path

import numpy as np
import surface

import bitload
from bitload.cli import main as command
from bitload.phy import Frame, Receiver, Table, Transmitter, resolve_profile

HERE = Path(__file__).parent
DATA = HERE / "data"
FULL_SCALE = 2**11  # 12-bit samples, as from a radio's converter
PIECE = 512
PAYLOADS = 6
CUSTOM = [32, 8, [k for k in range(-12, 13) if abs(k) not in (0, 6)], [-6, 6]]
MASK = [0.0] * 5 + [0.25] * 7 + [2.0] * 36


def save_json(name, entries):
    """One entry to a line."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    (DATA / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def quantised(samples):
    return np.round(samples.view(np.float32) * FULL_SCALE).astype(np.int16)


def loaded_table(carriers, max_power=None):
    snr = 10 ** (1.4 + 1.4 * np.sin(np.linspace(0, 9, carriers)))
    allocation = bitload.allocate(snr, max_power=max_power)
    return Table.quantise(allocation.bits, allocation.gain, max_power)


def frame_cases():
    for fec in ("none", "1/4", "1/2", "2/3", "3/4", "5/6"):
        yield f"code {fec}, uniform", {"fec": fec, "size": 2}
        yield f"code {fec}, loaded", {"fec": fec}
    for size in (1, 3, 4, 5, 6, 7, 8, 10):
        yield f"{size} bits", {"size": size}
    for name, profile in ("ofdm256",) * 2, ("ofdm1024",) * 2, ("own profile", CUSTOM):
        yield f"{name}, uniform", {"profile": profile, "size": 4}
        yield f"{name}, loaded", {"profile": profile}
    yield "mask, uniform", {"max_power": MASK, "size": 2}
    yield "mask, loaded", {"max_power": MASK}
    yield "frequent soundings", {"size": 1, "sounding": 4, "poll": True, "report_age": 5}


def record_frame(rng, profile="ofdm64", size=None, max_power=None, **fields):
    shape = resolve_profile(profile) if isinstance(profile, str) else bitload.Profile(*profile)
    carriers = len(shape.data_carriers)
    if size:
        table = Table.uniform(size, carriers)
    else:
        # A table's powers are relative to the part of a mask that is below 1.
        headroom = None if max_power is None else [max(cap, 1) * (cap > 0) for cap in max_power]
        table = loaded_table(carriers, headroom)
    payloads = [rng.bytes(40), rng.bytes(3)]
    fields = {"fec": "1/2", "source": 7, "destination": 200} | fields
    fields["number"] = int(rng.integers(2**16))
    samples = Transmitter(shape, max_power=max_power).modulate(Frame(payloads, table, **fields))
    return quantised(samples), {
        "profile": profile,
        "max_power": max_power,
        "fields": fields,
        "payloads": [payload.hex() for payload in payloads],
        "size": size,
        "table": table.to_bytes().hex(),
        "table_id": table.id,
        "bits": table.bits.tolist(),
        "power": table.power.astype(float).round(5).tolist(),
    }


def record_frames():
    rng = np.random.default_rng(1)
    recordings, index = {}, {}
    for number, (name, case) in enumerate(frame_cases()):
        recordings[f"frame{number}"], index[name] = record_frame(rng, **case)
        index[name]["recording"] = f"frame{number}"
    np.savez_compressed(DATA / "frames.npz", **recordings)
    save_json("frames.json", index)


def converse(duplex, method):
    """Two reliable modems. Gives what each sent, before the channel, and the tables it used."""
    rng = np.random.default_rng(2)
    settings = {"duplex": duplex, "method": method, "reliable": True}
    ends = [bitload.Modem(address=own, peer=3 - own, **settings) for own in (1, 2)]
    airs = [bitload.simulated_channel("notch", snr_db=17, seed=seed) for seed in (1, 2)]
    sides = [{"payloads": [], "tables": []} for _ in ends]
    streams = [[], []]
    while len(sides[0]["payloads"]) < PAYLOADS or not all(end.idle for end in ends):
        if len(sides[0]["payloads"]) < PAYLOADS and all(end.idle for end in ends):
            for end, side in zip(ends, sides, strict=True):
                payload = rng.bytes(120)
                end.send(payload)
                side["payloads"].append(payload.hex())
        for own, (end, air, side) in enumerate(zip(ends, airs, sides, strict=True)):
            streams[own].append(end.transmit(PIECE))
            ends[1 - own].receive(air(streams[own][-1]))
            table = end.tx_table.to_bytes().hex()
            if not end.tx_table.is_uniform and table not in side["tables"]:
                side["tables"].append(table)
    for end, stream in zip(ends, streams, strict=True):
        stream.append(end.transmit(4 * PIECE))
    return [np.concatenate(stream) for stream in streams], sides


def frames_in(samples, tables):
    receiver = Receiver()
    for table in tables:
        receiver.hold(Table.from_bytes(bytes.fromhex(table), 48))
    return [
        {"number": each.header.number, "messages": [message.hex() for message in each.payloads]}
        for each in receiver.receive(samples)
    ]


def record_conversations():
    recordings, index = {}, {}
    for duplex in ("full", "half"):
        for method in ("uniform", "optimal"):
            streams, sides = converse(duplex, method)
            for address, samples, side in zip((1, 2), streams, sides, strict=True):
                name = f"{duplex}-{method}-{address}"
                recordings[name] = quantised(samples)
                index[name] = side | {"frames": frames_in(samples, side["tables"])}
    np.savez_compressed(DATA / "conversations.npz", **recordings)
    save_json("conversations.json", index)


def record_feedback():
    """The PDUs of a receiving end, up to the one that puts the sender on a loaded table."""
    sender = bitload.Modem(address=1, peer=2, feedback="pdu")
    receiver = bitload.Modem(address=2, peer=1, feedback="pdu")
    air = bitload.simulated_channel("notch", snr_db=17, seed=1)
    steps = []
    while sender.tx_table.is_uniform:
        sender.send(bytes(200))
        receiver.receive(air(sender.transmit(4096)))
        pdus = receiver.take_feedback()
        for pdu in pdus:
            sender.give_feedback(pdu)
        steps.append([pdu.hex() for pdu in pdus])
    save_json("feedback.json", {"steps": steps, "table": sender.tx_table.to_bytes().hex()})


def record_tables():
    rows = [f"{k},{18 + 14 * np.sin(k / 4):.2f}" for k in range(-24, 25) if k]
    channel = DATA / "channel.csv"
    channel.write_text("\n".join(["carrier,snr_db", *rows, ""]))
    command(["allocate", str(channel), "--out", str(DATA / "table.csv")])
    command(["allocate", str(channel), "--json", "--out", str(DATA / "table.json")])


if __name__ == "__main__":
    shutil.rmtree(DATA, ignore_errors=True)
    DATA.mkdir()
    save_json("names.json", surface.public_names())
    save_json("flags.json", {command: surface.flags(command) for command in surface.COMMANDS})
    save_json("vocabularies.json", surface.vocabularies())
    record_frames()
    record_conversations()
    record_feedback()
    record_tables()
