"""Makes `from gnuradio import bitload` give the `bitload` package itself."""

import sys

import bitload

sys.modules[__name__] = bitload
