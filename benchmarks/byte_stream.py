"""File Source to File Sink over a fading, reliable link: whether it arrives, and in what memory."""

import argparse
import filecmp
import resource
import tempfile
import threading
from pathlib import Path

import numpy as np

import bitload
from gnuradio import blocks, gr

REPORTS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=20)
    megabytes = parser.parse_args().megabytes
    with tempfile.TemporaryDirectory() as folder:
        original, copy = Path(folder, "original"), Path(folder, "copy")
        rng = np.random.default_rng(0)
        with original.open("wb") as file:
            file.writelines(rng.bytes(10**6) for _ in range(megabytes))
        carry(original, copy)
        if not filecmp.cmp(original, copy, shallow=False):
            raise SystemExit("the copy differs")
    print("the flowgraph ended by itself, and the copy is identical")


def carry(original: Path, copy: Path) -> None:
    top = gr.top_block()
    near = bitload.blocks.transceiver(address=1, peer=2, reliable=True, lockstep=4096)
    far = bitload.blocks.transceiver(address=2, peer=1, reliable=True, lockstep=4096)
    there = bitload.blocks.channel("rayleigh", snr_db=20, doppler_hz=2, seed=1)
    back = bitload.blocks.channel("rayleigh", snr_db=20, doppler_hz=2, seed=2)
    top.connect(near, there, far, back, near)
    sender = bitload.blocks.byte_sender(end_link=True)
    receiver = bitload.blocks.byte_receiver()
    top.connect(blocks.file_source(1, str(original)), sender)
    top.msg_connect(near, "ready", sender, "ready")
    top.msg_connect(sender, "out", near, "send")
    top.msg_connect(far, "received", receiver, "in")
    top.connect(receiver, blocks.file_sink(1, str(copy)))

    top.handle_sigint = False
    runner = threading.Thread(target=top.run, daemon=True)
    runner.start()
    for report in range(1, REPORTS + 1):
        due = original.stat().st_size * report // REPORTS
        while runner.is_alive() and receiver.stats["bytes"] < due:
            runner.join(0.1)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{receiver.stats['bytes'] / 1e6:5.1f} MB: peak memory {peak_mb:.0f} MB", flush=True)
    runner.join()


if __name__ == "__main__":
    main()
