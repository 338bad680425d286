"""The best design at nominal values. Start at `solve.py`; `pyomo_model.py` is the model that users extend."""
