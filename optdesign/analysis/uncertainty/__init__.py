"""Designs under uncertain data. Start at `evaluate.py` for one design, or `robust.py` for the choice among them."""
