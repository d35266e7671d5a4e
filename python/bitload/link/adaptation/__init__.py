"""Link adaptation: the choice of a modulation and coding scheme (MCS), a table and a code.

The receiving end chooses. `csi` averages its channel state information, `forecast` predicts each
MCS's goodput, `outer_loop` corrects that by the losses seen, and `mcs_selection` takes the best.
At the sending end, `rate_control` follows the choice, and falls back when reports stop.
"""
