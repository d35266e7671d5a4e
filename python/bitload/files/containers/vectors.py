"""A stream of samples as channel estimates: a file sink's raw vectors, or a described stream."""

import numpy as np

from bitload.files.contents import Contents, Field
from bitload.files.limits import MAX_VALUES, check_limit
from bitload.files.source import Source

_SUFFIXES = {
    "float32": (".f32", ".rf32", ".float", ".float32"),
    "float64": (".f64", ".rf64", ".float64"),
    "complex64": (".c64", ".cf32", ".fc32", ".cfile", ".complex64"),
    "complex128": (".c128", ".cf64", ".fc64", ".complex128"),
}
_PROBE_WORDS = 1 << 16
# Other bytes, read as floats, spread their exponents evenly; measurements keep within this range.
_ORDINARY = (1e-15, 1e15)
_MOSTLY = 0.9


def parse_raw(source: Source) -> Contents:
    """Parse what a file sink wrote, up to its last whole vector."""
    data, options = source.data, source.options
    by_suffix = next((dtype for dtype, ends in _SUFFIXES.items() if source.suffix in ends), None)
    if not (options.dtype or by_suffix or _are_floats(data, "<f4")):
        if _are_floats(data, "<f8"):
            raise ValueError("its numbers have 64 bits; give --dtype complex128 or --dtype float64")
        raise ValueError("its bytes are not floating-point numbers, so it holds no raw vectors")
    stated = options.dtype or by_suffix or ("float32" if options.unit else None)
    dtype = stated or "complex64"
    item = np.dtype(dtype).newbyteorder("<")
    length = options.vector_length or max(len(data) // item.itemsize, 1)
    values, notes = whole_vectors(data, item, length)
    notes += [] if stated else ["if the sink wrote real values, give --dtype float32"]
    return Contents(f"raw {dtype}", [Field("", values)], notes, is_arranged=True)


def refusal_of_binary(data: bytes) -> ValueError:
    """What to say of bytes in no known format. Only floats can be a file sink's vectors."""
    if _are_floats(data, "<f4") or _are_floats(data, "<f8"):
        return ValueError(
            "it is binary, and seems to hold floating-point numbers; if they are a file sink's "
            "channel estimates, and not a signal, give --vector-length"
        )
    return ValueError("it is binary, and in no format that is known here")


def whole_vectors(
    data: bytes, item: np.dtype, length: int, is_complex: bool = False
) -> tuple[np.ndarray, list[str]]:
    """[vector, value], and a note of what is left over. `is_complex` pairs the items up."""
    items = length * (2 if is_complex else 1)
    count, left = divmod(len(data), item.itemsize * items)
    if count == 0:
        raise ValueError(f"its {len(data)} bytes hold no vector of {length} {item.name} values")
    check_limit(count * length, MAX_VALUES, "values")
    values = np.frombuffer(data, item, count * items).reshape(count, items)
    notes = [f"the last {left} bytes are not a whole vector, and were left out"] if left else []
    return values.astype(float).view(complex) if is_complex else values, notes


def refusal_of_stream(container: str) -> ValueError:
    return ValueError(
        f"it is {container} of samples, which are usually a signal and not a channel; if they are "
        "channel estimates give --vector-length, or --kind impulse for an impulse response"
    )


def _are_floats(data: bytes, dtype: str) -> bool:
    numbers = np.frombuffer(data, dtype, len(data) // np.dtype(dtype).itemsize)
    sizes = np.abs(numbers[:: len(numbers) // _PROBE_WORDS | 1])  # odd, to meet both halves
    sizes = sizes[np.isfinite(sizes) & (sizes != 0)]
    is_ordinary = (sizes > _ORDINARY[0]) & (sizes < _ORDINARY[1])
    return np.count_nonzero(is_ordinary) >= _MOSTLY * len(sizes)
