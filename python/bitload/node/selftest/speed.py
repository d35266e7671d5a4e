"""Whether this computer keeps up with a link."""

import time

from bitload.channel.simulation import simulated_channel
from bitload.modem import Modem
from bitload.phy import Profile

_PIECE_SAMPLES = 1 << 14
_WARM_UP_PIECES = 8  # the link climbs to its full rate
_TIMED_PIECES = 16
_SNR_RANGE_DB = (5.0, 40.0)
_PAYLOAD = bytes(1000)
_MODEM_SHARE = 0.6  # of a core; the flowgraph and the driver need the rest


def sustained_rate(profile: Profile, snr_db: float) -> float:
    """The samples a second at which a node can receive without pause at this SNR.

    It times the modem itself. Receiving costs more than sending, and more at a higher SNR.
    """
    snr_db = min(max(snr_db, _SNR_RANGE_DB[0]), _SNR_RANGE_DB[1])
    air = simulated_channel("awgn", snr_db=snr_db, profile=profile)
    sender = Modem(profile, address=1, peer=2)
    receiver = Modem(profile, address=2, peer=1)
    costs_s = []
    for _ in range(_WARM_UP_PIECES + _TIMED_PIECES):
        while sender.send(_PAYLOAD):
            pass
        samples = air(sender.transmit(_PIECE_SAMPLES))
        began = time.thread_time()
        receiver.receive(samples)
        answer = receiver.transmit(_PIECE_SAMPLES)
        costs_s.append(time.thread_time() - began)
        sender.receive(answer)
    return _MODEM_SHARE * _TIMED_PIECES * _PIECE_SAMPLES / sum(costs_s[_WARM_UP_PIECES:])
