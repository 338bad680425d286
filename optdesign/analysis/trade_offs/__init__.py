"""How the best design changes with an input (`sweep.py`) or with the capital spent (`frontier.py`). Start at either."""
