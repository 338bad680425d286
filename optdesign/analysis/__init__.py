"""The studies of a plant, each a function from a plant to a result. Start at `nominal/solve.py`."""
