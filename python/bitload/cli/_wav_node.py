"""`bitload node` with a WAV file in place of a sound card."""

import argparse
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import asdict
from itertools import chain
from typing import Any

import numpy as np

from bitload.channel.simulation import simulated_channel
from bitload.cli._json import to_json
from bitload.cli._radio_options import channel_keywords, signal_of
from bitload.cli._terminal import say, show
from bitload.files.iq import open_iq
from bitload.files.iq.wav import wav_writer
from bitload.link.identification import Identification
from bitload.node.radios.audio import SIDES, tx_gain_db
from bitload.node.rehearsal import rehearse
from bitload.phy.front_end.conversion import FrontEnd, Sampling
from bitload.studies.decoding import causes
from bitload.studies.decoding.reading import Decoder
from bitload.studies.decoding.sound import sound_source
from bitload.studies.decoding.unwrapping import Unwrapper
from bitload.transfer import FileReceiver, FileSender, Progress

_LEAD_S = 0.5  # of silence at each end, since players and amplifiers start late and stop early
# Nothing that is lost in playing can be sent again, so the rehearsal is far worse than a cable.
_REHEARSAL: dict[str, Any] = {"channel": "awgn", "snr_db": 12.0}


def write_wav(options: argparse.Namespace, link: Mapping[str, Any]) -> int:
    """Write the sound that carries the file. Nothing is known of the channel, so none is loaded."""
    channel = _REHEARSAL | channel_keywords(options)
    air = simulated_channel(sample_rate=options.sample_rate, **channel, **signal_of(link))
    settings = {"method": "uniform", **link}
    card_rate = options.card_rate or options.sample_rate
    resample = FrontEnd(Sampling(oversampling=options.sample_rate / card_rate))
    gain = np.float32(10 ** (tx_gain_db(options.tx_gain) / 20))
    sender = FileSender(options.send)
    silence = np.zeros(round(_LEAD_S * options.sample_rate), np.float32)
    identification = options.callsign and Identification(options.callsign, options.sample_rate)
    sound = rehearse(sender, air, settings, identification)
    count = 0
    with wav_writer(options.tx_device, card_rate) as write:
        for samples in chain([silence], sound, [silence]):
            write(gain * resample(samples))
            count += len(samples)
        if not sender.progress.whole:
            raise ValueError(f"{sender.progress.name}: {sender.progress.error}")
    seconds = count / options.sample_rate
    return _report(options, sender.progress, f"written as {seconds:.1f} s of sound", seconds)


def read_wav(
    options: argparse.Namespace, profile: str | None, link_rate: float | None, key: bytes | None
) -> int:
    """Receive the first whole file in a recording: with a key, the first sent with that key."""
    side = SIDES.index(options.rx_side) if options.rx_side else None
    file = open_iq(options.rx_device)
    source = sound_source(file, profile=profile, link_rate=link_rate, side=side)
    unwrapper = Unwrapper(key, verified_only=key is not None)
    decoder = Decoder(source, options.address, options.peer, unwrapper)
    receiver = FileReceiver(
        options.receive, once=True, max_bytes=options.max_bytes, overwrite=bool(options.overwrite)
    )
    seconds = len(source.file) / (source.sample_rate or 1)
    with closing(receiver):
        for payload in _payloads(decoder):
            earlier = receiver.progress
            with suppress(ValueError):  # it is no part of a file
                receiver.hear(payload)
            if earlier and earlier is not receiver.progress:
                _report(options, earlier, "", seconds)
    progress = receiver.progress
    if progress is None:
        summary = decoder.summary
        keys = unwrapper.counts
        if key and summary["frames"] and not keys.verified:
            cause = "its frames were written with another key, or with none"
        elif keys.needs_key:
            cause = "it is encrypted; give --key, with the file that its writer gave"
        elif summary["frames"] or summary["other_frames"]:
            cause = f"its frames offer no file to node {options.address} from node {options.peer}"
        else:
            cause = causes.mistake(source) or causes.absence(source, summary["bad_headers"])
        progress = Progress(options.rx_device, 0, "", error=cause)
    elif not progress.finished:
        progress.error = (
            f"only the first {progress.received:,} of {progress.size:,} bytes came; record it "
            "again, or write it with a lower --snr-db"
        )
    return _report(options, progress, f"received from {seconds:.1f} s of sound", seconds)


def _payloads(decoder: Decoder) -> Iterator[bytes]:
    for found in decoder.frames(on_samples=lambda samples: None):
        yield from found.payloads
    for late in decoder.finish().values():
        yield from late


def _report(options: argparse.Namespace, progress: Progress, how: str, seconds: float) -> int:
    if options.json:
        print(to_json(asdict(progress) | {"seconds": seconds}))
    if progress.error:
        say(f"bitload: {progress.name}: {progress.error}")
    elif not options.json:
        show(f"{progress.name}: {progress.size:,} bytes {how}, SHA-256 {progress.sha256}")
    return 0 if progress.whole else 1
