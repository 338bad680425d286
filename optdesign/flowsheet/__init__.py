"""Blocks that hold other blocks: like trains in parallel, and unlike branches. Start at `schema.py`."""
