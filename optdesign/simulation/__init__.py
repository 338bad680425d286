"""Discrete-event simulation of a design, with what the Markov model omits: ageing, shared crews and planned stops.

Start at `study.simulate`. `life_model` turns a design into the tree of `specs`, and `state` packs that into the records
of `layout`. `engine` compiles and runs `events`, which calls one module for each kind of rule, such as `units`,
`trains`, `stops`, `stores` and `tanks`. `summaries`, `criticality` and `ranking` analyse the runs.

The worked example is from E. Calixto, "The New Optimum Replacement time Methodology for Aged Equipment: The UFCC
compressor case study".
"""
