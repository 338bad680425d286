"""Resilience: how far a unit's function drops after a disruption, how fast it recovers, and what protection earns.

Start at `study`. `chain` is the four-state Markov chain, whose inputs `attributes` infers from a Bayesian network
and a bow-tie. `block` makes a disruption a stage of a plant.

Zinetullina (2020), Quantitative Dynamic Resilience Assessment of Chemical Process Units Using Dynamic Bayesian
Network, MSc thesis, Nazarbayev University.
"""
