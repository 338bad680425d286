"""The input tables: `lives`, `work_orders` and `failure_history`. The other modules each read one kind of column.

A reader checks the cells and returns arrays, with its account of the columns. None does any statistics.
"""
