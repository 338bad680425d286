# A heat-traced separator in severe cold: the dip and the recovery. Its three attributes are fitted.
#
# Case 1 of A. Zinetullina (2020), Quantitative Dynamic Resilience Assessment of Chemical Process Units Using Dynamic
# Bayesian Network, MSc thesis, Nazarbayev University. The transition probabilities are its Table 3.6. It does not
# print the tables behind its attributes, so the three below were fitted to its minimum (46% at 9 h) and recovery time
# (34 h). Other values fit equally well, so do not read these as measurements.
format: 1
name: Separator in severe cold (fitted attributes)
step: 1 h
horizon: 100 h

attributes:                 # the probability that each is high (fitted)
  absorption: 0.92
  adaptation: 0.90
  restoration: 0.95

transitions:                # probabilities per step; these are also the defaults
  absorption_high: 0.05     # normal to degraded
  absorption_low: 0.95
  adaptation_high: 0.15     # degraded to adapted
  adaptation_low: 0
  restoration_high: 0.25    # adapted to restored
  restoration_low: 0
degradation: 0.001          # restored to normal, and so exposed again

variants:
  - name: all attributes high
    set: {attributes.absorption: 1, attributes.adaptation: 1, attributes.restoration: 1}
  - name: low absorption
    set: {attributes.absorption: 0}
