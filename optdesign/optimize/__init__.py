"""From option tables to a proven design. `docs/solving.md` says why each step is exact.

Start at `search.py`, which turns an objective into a `Problem`. `engine.py` gives that to one of the four methods.
The default one is `reduction.py`, whose loops are in `kernels/`.
A *row* is a constraint, as a form that must be at least zero; its value is its *slack*. A *log sum* L_j is the sum of a
design's log survival probabilities at level j. Shapes use F for forms and M for the options left in a block.
"""
