"""Formatting that the studies share: numbers as text (`words`), terminal output and the style of plots.

Each study's own text and plots are in its own package. Only the `plot_` modules import matplotlib.
"""
