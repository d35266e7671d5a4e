"""Makes `from gnuradio import bitload` give the `bitload` package itself."""

import sys
from typing import TYPE_CHECKING

import bitload

if TYPE_CHECKING:
    from bitload import *  # noqa: F403
    from bitload import blocks as blocks

sys.modules[__name__] = bitload
