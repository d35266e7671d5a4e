"""The bounds of `--jobs`."""

import os

MAX_JOBS = 1024  # more is taken for a slip of the finger


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
