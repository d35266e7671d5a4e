import re
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples/mimo_precoding.py"


@pytest.mark.parametrize(("snr_db", "ber"), [(10, 1e-3), (30, 1e-2)])
def test_precoded_symbols_arrive_with_the_error_rate_asked_for(snr_db, ber):
    command = [sys.executable, EXAMPLE, f"--snr-db={snr_db}", f"--ber={ber}"]
    out = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    assert float(re.search(r"measured (\d\S+)", out)[1]) == pytest.approx(ber, rel=0.12)
    assert float(re.search(r"with power (\S+)", out)[1]) == pytest.approx(48, rel=0.02)
