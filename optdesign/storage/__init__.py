"""Tanks between the stages of a plant: their keys, the flow through them, and the choice of their sizes."""
