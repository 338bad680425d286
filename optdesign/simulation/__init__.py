"""Discrete-event simulation of a design, with what the Markov model omits: ageing, shared crews and planned stops.

Start at `study.simulate`. `life_model` and `layout` turn a design into arrays, and `engine` runs `events` and `units`
on them. `criticality` and `ranking` analyse the runs. The worked example is from E. Calixto, "The New Optimum
Replacement time Methodology for Aged Equipment: The UFCC compressor case study".
"""
