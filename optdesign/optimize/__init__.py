"""From option tables to a proven design. `docs/solving.md` says why each step is exact.

Start at `search.py`, which turns an objective into a `Problem`. `engine.py` gives that to one of the four methods.
"""
