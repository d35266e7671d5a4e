"""The benchmarks' ideal links. They are scripts, which import each other by their bare names."""

import sys
from importlib import import_module

ideal = sys.modules["ideal"] = import_module("benchmarks.ideal")
ideal_ldpc = import_module("benchmarks.ideal_ldpc")
