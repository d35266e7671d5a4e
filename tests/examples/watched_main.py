"""Runs a compiled flowgraph's own `main`, for `flowgraphs.Running`.

Usage: watched_main.py SCRIPT BLOCK.PORT,... [ARGUMENT ...]

Messages from the named ports, and floats from numbered ones, go to standard output as lines of
JSON. What the flowgraph prints goes to standard error, or it could land inside a long line.
A line of `["variable", value]` on standard input sets that variable, and is answered as though by
a port named "set".
"""

import importlib
import json
import os
import sys
import threading
from pathlib import Path

import numpy as np
import pmt

from gnuradio import gr

PRINTING = threading.Lock()
MESSAGES = os.fdopen(os.dup(1), "w")


def plain(value):
    return value.tolist() if isinstance(value, np.ndarray) else [value.real, value.imag]


def tell(name, value):
    with PRINTING:
        print(json.dumps([name, value], default=plain), file=MESSAGES, flush=True)


class Watcher(gr.basic_block):
    def __init__(self, watched):
        gr.basic_block.__init__(self, "watcher", None, None)
        self.watched = watched
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.report)

    def report(self, message):
        if pmt.is_pdu(message):
            value = [pmt.to_python(pmt.car(message)), pmt.to_python(pmt.cdr(message))]
        else:
            value = pmt.to_python(message)
        tell(self.watched, value)


class StreamWatcher(gr.sync_block):
    def __init__(self, watched):
        gr.sync_block.__init__(self, "stream watcher", [np.float32], None)
        self.watched = watched

    def work(self, input_items, output_items):
        for value in input_items[0].tolist():
            tell(self.watched, value)
        return len(input_items[0])


def watch(flowgraph, name):
    block, port = name.split(".")
    if port.isdigit():
        watcher = StreamWatcher(name)
        flowgraph.connect((getattr(flowgraph, block), int(port)), watcher)
    else:
        watcher = Watcher(name)
        flowgraph.msg_connect(getattr(flowgraph, block), port, watcher, "in")
    return watcher


def obey(flowgraph):
    # A reader of its own: the interpreter cannot shut down while a thread holds sys.stdin's lock.
    for line in os.fdopen(os.dup(0)):
        variable, value = json.loads(line)
        getattr(flowgraph, f"set_{variable}")(value)
        tell("set", variable)


def main():
    os.dup2(2, 1)
    script, watched, *arguments = sys.argv[1:]
    sys.argv = [script, *arguments]
    sys.path[0] = str(Path(script).parent)
    module = importlib.import_module(Path(script).stem)

    def build(**parameters):
        flowgraph = getattr(module, module.__name__)(**parameters)
        flowgraph.watchers = [watch(flowgraph, name) for name in watched.split(",") if name]
        threading.Thread(target=obey, args=[flowgraph], daemon=True).start()
        return flowgraph

    module.main(build)


if __name__ == "__main__":
    main()
