"""Coverage-guided fuzzing of a whole `Modem`, with frames and feedback whose CRCs hold.

Run it with `scripts/fuzz forged_frames`. In tests/untrusted, victim.py and keyed_victim.py say what
must hold.
"""

import random
import sys
import warnings
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
with atheris.instrument_imports(include=["bitload"]):
    from untrusted.stories import play

if __name__ == "__main__":
    if (corpus := Path(sys.argv[1])).is_dir():  # a file is a saved failure, to be run again
        for seed in range(60):
            (corpus / f"seed-{seed}").write_bytes(random.Random(seed).randbytes(1000))
    warnings.simplefilter("error")
    atheris.Setup(sys.argv, play)
    atheris.Fuzz()
