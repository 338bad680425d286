"""The whole plant's schema, and how it is loaded, checked and saved. Start at `schema.py`, then `load.py`."""
