"""Fire and explosion screening by four inherent-safety indices: F&EI, FEDI, PRI and PSI.

Start at `screening`, which ranks and samples what `indices` computes. The formulas of the two unit indices are in
`equipment`, since a grade can have them too. The public functions are in `analysis.safety`.

Ortiz-Espinoza et al. (2019), Comparison of safety indexes for chemical processes under uncertainty, 22nd Annual
International Symposium, College Station, Texas.
"""
