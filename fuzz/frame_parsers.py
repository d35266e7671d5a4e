"""Coverage-guided fuzzing of the readers of headers, bodies, messages and tables, each alone.

Run it with `scripts/fuzz frame_parsers`. tests/untrusted/parsers.py says what must hold.
"""

import sys
import warnings
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
with atheris.instrument_imports(include=["bitload", "untrusted"]):
    from untrusted.parsers import CHECKS

if __name__ == "__main__":
    warnings.simplefilter("error")
    atheris.Setup(sys.argv, lambda data: CHECKS[sum(data[:1]) % len(CHECKS)](data[1:]))
    atheris.Fuzz()
