"""A waveform and a measurement in words, and as plain data."""

import math
from typing import Any

from bitload.files.frequencies import hertz_text, hertz_unit
from bitload.lab.generator import Waveform
from bitload.lab.measurement import FEC_LIMITS, Measurement

_SAME_POWER_DB = 0.1  # which moves a BER near 3.8e-3 by a tenth
_FIGURES = (
    "symbols bits errors ber ber_interval rms_evm rms_evm_interval gmi ngmi gross_rate net_rates "
    "papr_db clock_ppm notes"
)


def rate_text(bits_per_second: float) -> str:
    """
    >>> rate_text(4.5678e8)
    '456.8 Mbit/s'
    """
    size, unit = hertz_unit(bits_per_second)
    return f"{bits_per_second / size:.4g} {unit.replace('Hz', 'bit/s')}"


def waveform_lines(sent: Waveform) -> list[str]:
    kind = "real" if sent.profile.real else "complex"
    loaded = f"{(sent.bits > 0).sum():,} of {len(sent.bits):,} carriers"
    lines = [
        f"{sent.length:,} {kind} samples within ±{sent.full_scale:g}: "
        f"play them in a loop at {hertz_text(sent.generator_rate)}",
        f"{sent.symbols:,} symbols of {sent.total_bits:,} bits on {loaded}: "
        f"{rate_text(sent.gross_rate)} gross",
        f"PAPR {sent.papr_db:.1f} dB, with {100 * sent.clipped_share:.2g}% of the samples clipped",
    ]
    power_db = _db(float((sent.loop.gain**2).mean()))
    if abs(power_db) > _SAME_POWER_DB:
        lines.append(f"{power_db:+.1f} dB against a probe: the generator must not normalise it")
    return lines


def waveform_data(sent: Waveform) -> dict[str, Any]:
    names = "length generator_rate sample_rate symbols total_bits gross_rate papr_db clipped_share"
    return {name: getattr(sent, name) for name in names.split()}


def measurement_lines(result: Measurement) -> list[str]:
    snr = result.snr[result.measured]
    rows = {
        "SNR": "{:.2f} dB ({:.2f} to {:.2f}) at power 1; by carrier {:.1f} to {:.1f} dB".format(
            *map(_db, [result.mean_snr, *result.mean_snr_interval, snr.min(), snr.max()])
        ),
        "EVM": "{:.2%} ({:.2%} to {:.2%})".format(result.rms_evm, *result.rms_evm_interval),
        "BER": "{:.2e} ({:.2e} to {:.2e}): ".format(result.ber, *result.ber_interval)
        + f"{result.errors:,} errors in {result.bits:,} bits",
        "GMI": f"{result.gmi:.3f} bits a carrier, NGMI {result.ngmi:.4f}",
        "gross rate": rate_text(result.gross_rate),
    }
    for fec in FEC_LIMITS:
        net = result.net_rates[fec.name]
        verdict = f"{rate_text(net)} net" if net else "fails"
        is_close = result.ber_interval[0] <= fec.ber < result.ber_interval[1]
        rows[fec.name] = (
            f"{verdict}; the limit is {fec.ber:.1e}" + is_close * ", within the interval"
        )
    rows["PAPR"] = f"{result.papr_db:.1f} dB"
    rows["clock"] = f"{round(result.clock_ppm, 1) + 0:+.1f} ppm, over {result.symbols:,} symbols"
    return [f"{name:<12}{text}" for name, text in rows.items()]


def measurement_data(result: Measurement) -> dict[str, Any]:
    return {
        "mean_snr_db": _db(result.mean_snr),
        "mean_snr_interval_db": [*map(_db, result.mean_snr_interval)],
        **{name: getattr(result, name) for name in _FIGURES.split()},
        "by_carrier": result.columns(),
    }


def _db(ratio: float) -> float:
    return 10 * math.log10(ratio) if ratio else -math.inf
