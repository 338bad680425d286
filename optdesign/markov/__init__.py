"""Steady-state availability from Markov chains. NumPy in, NumPy out. Start at `chains.py`."""
