"""A Modem of this checkout against one that runs in another Python, in every mode and direction."""

import itertools
import pickle
import subprocess
import sys

from bitload import Modem, simulated_channel

PAYLOADS = [bytes([number]) * 1000 for number in range(200)]
PIECE = 4096
MAX_PIECES = 3000


def serve():
    """Run each call that arrives on a Modem, the first of which makes it."""
    modem = None
    while sys.stdin.buffer.peek(1):
        name, argument = pickle.load(sys.stdin.buffer)
        if name == "new":
            modem = Modem(**argument)
        result = None if name == "new" else getattr(modem, name)
        pickle.dump(result(argument) if callable(result) else result, sys.stdout.buffer)
        sys.stdout.flush()


class Remote:
    def __init__(self, python):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen([python, __file__, "--serve"], **pipes)

    def __call__(self, name, argument=None):
        pickle.dump((name, argument), self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)


def converse(remote, senders, **settings):
    ours = Modem(address=1, peer=2, **settings)
    remote("new", {"address": 2, "peer": 1, **settings})
    there, back = (simulated_channel("rayleigh", snr_db=20, seed=seed) for seed in (1, 2))
    for payload in PAYLOADS:
        if senders != "theirs":
            ours.send(payload)
        if senders != "ours":
            remote("send", payload)
    at_theirs, at_ours, pieces = [], [], 0
    while pieces < MAX_PIECES and not (ours.idle and remote("idle")):
        out, reply = ours.transmit(PIECE), remote("transmit", PIECE)
        at_theirs += remote("receive", there(out))
        at_ours += ours.receive(back(reply))
        pieces += 1

    flows = {"ours": [at_theirs], "theirs": [at_ours], "both": [at_theirs, at_ours]}[senders]
    if settings["reliable"]:
        passed = all(flow == PAYLOADS for flow in flows)
    else:
        passed = all(len(flow) > 0.8 * len(PAYLOADS) for flow in flows)
    passed &= not ours.stats["bad_messages"] and not remote("stats")["bad_messages"]
    counts = [len(flow) for flow in flows]
    print(f"{settings}, sent by {senders}: {counts} in {pieces * PIECE:,} samples:", end=" ")
    print("passed" if passed else "FAILED", flush=True)
    return passed


def main(python):
    remote = Remote(python)
    modes = itertools.product(("full", "half"), (False, True), ("ours", "theirs", "both"))
    with remote.process:
        passed = [
            converse(remote, senders, duplex=duplex, reliable=reliable)
            for duplex, reliable, senders in modes
        ]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(serve() if sys.argv[1] == "--serve" else main(sys.argv[1]))
