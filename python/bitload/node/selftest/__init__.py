"""`bitload selftest`: sends probes, measures them at each gain, and judges what it found.

Only `bench` needs GNU Radio.
"""
