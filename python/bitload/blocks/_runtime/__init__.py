"""Everything that works around GNU Radio's scheduler, or its gateway for Python blocks.

lifetime      a flowgraph keeps no reference to a Python block, and hangs if it is collected
inputs        message queues have no bound, and no order between ports
block         an exception in a handler stalls the flowgraph, and handlers are found by name
outbox        `work` is offered less room than a frame takes
antennas      the inputs of one block have unequal numbers of items
packets       a stock tagged-stream block needs its whole packet in a buffer
wiring        a message cannot carry a Python object, or ask for an answer
scheduler     idle sources sleep, buffers are short, and the end of a stream travels only forwards
ending        a block ends with the first that feeds it, though messages still wait
ticker        a block has no timer
thread_state  every call into Python makes a thread state and destroys it
affinity      threads that share the GIL are spread over the cores

tests/blocks/test_scheduler.py shows each on bare GNU Radio, and fails once one is no longer so.
"""
