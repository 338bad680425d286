"""Plain functions on arrays, compiled by Numba when they are needed. No other package imports Numba.

Importing `kernel.py` does not import Numba; the other two modules do.
"""
