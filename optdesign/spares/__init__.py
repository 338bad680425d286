"""Spare parts: what is held in store, and how long a repair waits when the shelf is empty."""
