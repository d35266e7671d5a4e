"""A keyed link delivers and acknowledges only what its live peer sent."""

from dataclasses import replace

import numpy as np
import pytest
from noise.connection import NoiseConnection

from bitload import Modem
from bitload.link.peer.keys import noise, transport
from bitload.modem import Observer
from bitload.phy import Receiver, Transmitter
from link.pairs import PIECE, Flow, Pair, silence

KEY, OTHER_KEY = bytes(range(100, 132)), bytes(range(32))


class Tape(Observer):
    def __init__(self, *modems):
        self.frames = []
        for modem in modems:
            modem.watch(self)

    def frame_sent(self, frame, start_sample):
        self.frames.append(frame)

    @property
    def messages(self):
        return [message for frame in self.frames for message in frame.payloads]


def play(modem, frames):
    """As anyone in range could. The modem may answer, to nobody."""
    delivered = []
    for frame in frames:
        samples = np.pad(Transmitter().modulate(frame), 400)
        modem.transmit(len(samples))
        delivered += modem.receive(samples)
    return delivered


def talked(**settings):
    pair = Pair({"channel": "awgn"}, length=100, count=30, key=KEY, method="uniform", **settings)
    tapes = Tape(pair.a), Tape(pair.b)
    pair.run(2e5)
    assert pair.flow.whole_and_in_order
    return pair, *tapes


def assert_goes_on(pair):
    pair.flow.count += 30
    pair.run(6e5)
    assert pair.flow.whole_and_in_order


def other_implementation(role):
    other = NoiseConnection.from_name(b"Noise_NNpsk0_25519_ChaChaPoly_SHA256")
    getattr(other, f"set_as_{role}")()
    other.set_psks(KEY)
    other.set_prologue(b"prologue")
    other.start_handshake()
    return other


def test_the_handshake_agrees_with_another_implementation_of_noise():
    responder, initiator = other_implementation("responder"), noise.Initiator(KEY, b"prologue")
    responder.read_message(initiator.message)
    keys = initiator.accept(bytes(responder.write_message()))
    sealer = transport.Sealer(keys.sending, encrypt=True)
    assert [responder.decrypt(sealer.seal(text)[4:]) for text in (b"a", b"b")] == [b"a", b"b"]

    other = other_implementation("initiator")
    response, keys = noise.respond(KEY, b"prologue", bytes(other.write_message()))
    other.read_message(response)
    assert transport.Opener(keys.receiving, True).open(bytes(4) + other.encrypt(b"c")) == b"c"


@pytest.mark.parametrize(
    "settings",
    [{}, {"duplex": "half"}, {"feedback": "pdu"}, {"encrypt": False}, {"reliable": True}],
    ids=repr,
)
def test_both_ends_may_begin_at_once(settings):
    pair = Pair({"snr_db": 15}, length=300, count=100, back=100, key=KEY, **settings)
    pair.run(1.5e6)
    assert pair.flow.whole_and_in_order and pair.back_flow.whole_and_in_order
    assert pair.a.idle and pair.b.idle


def test_a_busy_end_answers_a_restarted_peers_handshake_in_a_frame_that_it_can_read():
    pair = Pair(length=40, back=10**9, key=KEY)
    pair.run(1.5e5)
    pair.a = pair.modem(1)
    tape = Tape(pair.a)
    pair.run(1e5)
    assert [message[0] for message in tape.messages[:2]] == [0x40, 0x42]


def test_a_keyed_link_starts_in_robust_mode():
    pair = Pair({"snr_db": -2, "channel": "awgn"}, length=100, count=5, key=KEY)
    pair.run(1.5e6)
    assert pair.flow.numbers == list(range(5))


@pytest.mark.parametrize("broadcast", [False, True])
def test_a_key_costs_under_three_per_cent(broadcast):
    fixed = {"method": "fixed", "bits": [4], "broadcast": broadcast, "reliable": not broadcast}
    airtime = []
    for key in None, KEY:
        pair = Pair({"channel": "awgn"}, count=150, key=key, **fixed)
        pair.run(1.5e6)
        assert pair.flow.whole_and_in_order
        airtime.append(pair.forward_airtime)
    assert 0.97 < airtime[0] / airtime[1] < 1


@pytest.mark.parametrize("broadcast", [False, True])
@pytest.mark.parametrize("encrypt", [False, True])
def test_payloads_are_hidden_unless_encrypt_is_false(encrypt, broadcast):
    pair, tape, _ = talked(encrypt=encrypt, broadcast=broadcast)
    assert any(pair.flow.payload(7) in message for message in tape.messages) != encrypt


@pytest.mark.parametrize(
    ("sender", "recipient"),
    [
        ({"key": OTHER_KEY}, {"key": KEY}),
        ({}, {"key": KEY}),
        ({"key": KEY}, {}),
        ({"key": KEY, "encrypt": False}, {"key": KEY}),
        ({"key": KEY, "broadcast": True}, {"key": KEY}),
        ({"key": OTHER_KEY, "broadcast": True}, {"key": KEY, "broadcast": True}),
    ],
)
def test_a_wrong_key_gets_nothing_through_and_is_named(sender, recipient):
    pair = Pair(length=100, count=3)
    pair.ends = [Modem(**sender), Modem(address=2, peer=1, **recipient)]
    pair.run(3e5)
    assert pair.flow.numbers == []
    assert pair.b.stats["frames_sent"] == 0
    assert list(pair.b.diagnosis) == ["wrong-key"]


@pytest.mark.parametrize("encrypt", [False, True])
@pytest.mark.parametrize("broadcast", [False, True])
def test_an_altered_message_is_not_delivered(encrypt, broadcast):
    pair, tape, _ = talked(encrypt=encrypt, broadcast=broadcast)
    forward, pair.forward = pair.forward, silence
    pair.flow.count += 1
    pair.run(2 * PIECE)
    frame = next(each for each in reversed(tape.frames) if len(each.payloads[0]) > 100)
    message = frame.payloads[0]
    flips = [message[:n] + bytes([message[n] ^ 1]) + message[n + 1 :] for n in range(len(message))]
    cuts = [message[:n] for n in range(1, len(message))]
    assert play(pair.b, [replace(frame, payloads=each) for each in (flips, cuts)]) == []
    assert play(pair.b, [frame]) == [pair.flow.payload(30)]
    pair.flow.numbers.append(30)
    pair.forward = forward
    assert_goes_on(pair)


def test_reflected_frames_are_not_delivered_and_acknowledge_nothing():
    pair, sent, answers = talked()
    forward, pair.forward = pair.forward, silence
    pair.flow.count += 5
    pair.run(2 * PIECE)
    mirrored = [replace(frame, source=2, destination=1) for frame in sent.frames]
    reports_heard = pair.a.stats["reports_heard"]
    assert play(pair.a, mirrored + answers.frames) == []
    assert (pair.a.stats["reports_heard"], pair.a.stats["unacknowledged"]) == (reports_heard, 5)
    pair.forward = forward
    assert_goes_on(pair)


@pytest.mark.parametrize("restarts", [False, True])
def test_a_recording_played_again_is_not_delivered(restarts):
    pair, tape, _ = talked()
    if restarts:
        pair.b = pair.modem(2)
    reports = pair.b.stats["reports_sent"]
    assert play(pair.b, 2 * tape.frames) == []
    assert pair.b.stats["reports_sent"] == reports
    assert_goes_on(pair)


def test_a_broadcast_played_again_is_not_delivered_even_after_its_sender_restarts():
    pair, tape, _ = talked(broadcast=True)
    pair.a = pair.modem(1)
    assert_goes_on(pair)
    assert play(pair.b, tape.frames) == []


@pytest.mark.parametrize("settings", [{}, {"duplex": "half"}, {"broadcast": True}], ids=repr)
def test_no_restart_loss_or_new_key_uses_a_nonce_twice(settings, monkeypatch):
    used, cipher = [], transport.ChaCha20Poly1305

    class Watched:
        def __init__(self, key):
            self.key, self.decrypt = key, cipher(key).decrypt

        def encrypt(self, nonce, *rest):
            used.append((self.key, nonce))
            return cipher(self.key).encrypt(nonce, *rest)

    monkeypatch.setattr(transport, "ChaCha20Poly1305", Watched)
    monkeypatch.setattr(transport, "_REKEY_AFTER_MESSAGES", 150)
    pair, rng = (
        Pair({"delay_samples": 20_000}, length=300, key=KEY, **settings),
        np.random.default_rng(1),
    )
    pair.back_flow = Flow(20, interval_samples=50_000)
    reverse = pair.reverse
    pair.reverse = lambda samples: reverse(samples * (rng.random() > 0.03))
    for end in 0, 1, 0:
        pair.run(1.2e6)
        pair.ends[end] = pair.modem(end + 1)
    assert pair.flow.delivered > 50
    assert len(set(used)) == len(used)
    assert len({key for key, _ in used}) > 3


def test_a_callsign_goes_in_the_clear():
    modem = Modem(key=KEY)
    modem.identify("N0CALL/P")
    assert not modem.idle
    (frame,) = Receiver().receive(modem.transmit(PIECE))
    assert frame.payloads == [b"\x33N0CALL/P"]
    assert modem.idle
    with pytest.raises(ValueError, match="letters, digits"):
        modem.identify("\x1b[2J")


def test_a_key_file_may_be_saved_by_any_editor_but_only_for_its_owner(tmp_path):
    path = tmp_path / "link.key"
    path.write_bytes(b"\xef\xbb\xbf" + KEY.hex().upper().encode() + b"\r\n")
    path.chmod(0o640)
    with pytest.raises(ValueError, match="chmod 600"):
        Modem(key=path)
    path.chmod(0o600)
    pair = Pair(count=2, key=KEY)
    pair.a = Modem(key=str(path))
    pair.run(2e5)
    assert pair.flow.numbers == [0, 1]


def test_nothing_shows_a_key():
    pair, *_ = talked()
    shown = [pair.a.settings, pair.a.stats, pair.a.diagnosis]
    for mistake in KEY.hex(), KEY[:31]:
        with pytest.raises(ValueError, match="bitload key") as refusal:
            Modem(key=mistake)
        shown.append(refusal.value)
    assert not any(text in repr(shown) for text in (KEY.hex()[:20], KEY[:20].decode()))
