"""Risks other than equipment failure, one package each.

- `supply`: shutdowns of the pipelines that bring the feed.
- `safety`: screening for fire and explosion hazard.
- `resilience`: the loss and recovery of function after a disruption.
"""
