"""The default method's inner loops, for one sample at a time. Start at `search.py`.

The same functions run compiled and uncompiled, with the same results to the last bit. So they use only loops,
`math` and arrays that were allocated beforehand. Each array has room for the whole problem; only its start is in use.
"""
