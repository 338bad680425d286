"""The stage, the usual kind of block: units in parallel, their grades, standby, and how they fail.

Start at `stage.py`. `schema.py` holds its keys, and `tables.py` computes all of a plant's stages in one pass.
"""
