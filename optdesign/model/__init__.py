"""Blocks in series, their option tables, and the evaluation of a design.

Start at `block.py`. `tabulate.py` turns a series of blocks into `Tables`, which is all that the optimiser sees.
Shapes in docstrings use S for samples, n for blocks, K for all their options, and J for capacity levels.
"""
