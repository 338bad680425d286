"""Prove the best design of a plant whose stages share spare parts."""
