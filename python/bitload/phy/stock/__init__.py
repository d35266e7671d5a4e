"""Loading inside the frame of GNU Radio's own OFDM chain: two sync words, a header, a payload.

plan       which carriers hold data and pilots in each symbol
header     the packet's length and number, and the name of its table
payload    bytes to points under a table, and back
tables     how a header names a table, and a receiver finds it
fine_sync  exact timing and carrier frequency offset (CFO), from a rough trigger
training   the channel and the noise, from a sync word and the header
tracking   equalisation, as phase and channel drift through the payload

The mapper, the code, the smoother, the noise tracker and the phase tracker are the modem's.
docs/stock-ofdm.md gives the format.
"""
