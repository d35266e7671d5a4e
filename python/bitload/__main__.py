"""`python -m bitload` is the `bitload` command."""

import sys

from bitload.cli import main

sys.exit(main())
