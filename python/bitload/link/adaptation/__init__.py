"""Link adaptation: the choice of a modulation and coding scheme (MCS), a table and a code.

The receiving end chooses, in four parts. `predictor` gives the channel and its uncertainty at the
time of use, and `forecast` the goodput of any choice on that. `mcs_selection` searches for the
best, and `outer_loop` corrects the forecast by the losses seen. At the sending end, `rate_control`
follows the choice, and falls back when reports stop.
"""
