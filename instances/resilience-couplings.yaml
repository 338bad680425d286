# FRAM screening of a separator's couplings between people and equipment. Its scale is fitted.
#
# The amplification factors are Table 4.5 of A. Zinetullina (2020), Quantitative Dynamic Resilience Assessment of
# Chemical Process Units Using Dynamic Bayesian Network, MSc thesis, Nazarbayev University, with its +/- read as one
# standard deviation. The thesis does not state their scale: 0.00423 was fitted to its printed percentiles.
# C17 to C28 were rebuilt from merged cells, so most downstream names are missing. C23 is critical in the thesis,
# but is left out because its precision factor is illegible.
format: 1
name: Separator couplings (fitted scale)

screening:
  scale: 0.00423
  threshold: 24
  percentile: 5%
  timing: too late          # for every coupling that does not state its own
  precision: acceptable

couplings:
  - {name: C1, upstream: Feed, downstream: Two-phase separator, aspect: input,
     timing_factor: {normal: {mean: 10, sd: 3}}, precision_factor: {normal: {mean: 40, sd: 20}}}
  - {name: C2, upstream: Methanol injection, downstream: Two-phase separator, aspect: input,
     timing_factor: {normal: {mean: 30, sd: 20}}, precision_factor: {normal: {mean: 30, sd: 20}}}
  - {name: C3, upstream: Control-room operator, downstream: Two-phase separator, aspect: control,
     timing_factor: {normal: {mean: 50, sd: 20}}, precision_factor: {normal: {mean: 40, sd: 20}}}
  - {name: C4, upstream: Field operator, downstream: Two-phase separator, aspect: control,
     timing_factor: {normal: {mean: 50, sd: 20}}, precision_factor: {normal: {mean: 50, sd: 20}}}
  - {name: C5, upstream: Level control and interlocks, downstream: Two-phase separator, aspect: control,
     timing_factor: {normal: {mean: 60, sd: 20}}, precision_factor: {normal: {mean: 50, sd: 10}}}
  - {name: C6, upstream: Manual valves, downstream: Two-phase separator, aspect: control,
     timing_factor: {normal: {mean: 10, sd: 5}}, precision_factor: {normal: {mean: 10, sd: 5}}}
  - {name: C7, upstream: Level control and interlocks, downstream: Feed, aspect: control,
     timing_factor: {normal: {mean: 60, sd: 30}}, precision_factor: {normal: {mean: 40, sd: 20}}}
  - {name: C8, upstream: Feed, downstream: Pressure indicators, aspect: precondition,
     timing_factor: {normal: {mean: 10, sd: 5}}, precision_factor: {normal: {mean: 10, sd: 5}}}
  - {name: C9, upstream: Two-phase separator, downstream: Pressure indicators, aspect: precondition,
     timing_factor: {normal: {mean: 10, sd: 6}}, precision_factor: {normal: {mean: 10, sd: 6}}}
  - {name: C10, upstream: Pressure indicators, downstream: Pressure safety valves, aspect: input,
     timing_factor: {normal: {mean: 60, sd: 10}}, precision_factor: {normal: {mean: 40, sd: 10}}}
  - {name: C11, upstream: Control-room operator, downstream: Pressure safety valves, aspect: control,
     timing_factor: {normal: {mean: 70, sd: 10}}, precision_factor: {normal: {mean: 50, sd: 10}}}
  - {name: C12, upstream: Field operator, downstream: Pressure safety valves, aspect: control,
     timing_factor: {normal: {mean: 60, sd: 20}}, precision_factor: {normal: {mean: 50, sd: 20}}}
  - {name: C13, upstream: Feed, downstream: Level alarms, aspect: precondition,
     timing_factor: {normal: {mean: 10, sd: 7}}, precision_factor: {normal: {mean: 10, sd: 7}}}
  - {name: C14, upstream: Level alarms, downstream: Level control and interlocks, aspect: input,
     timing_factor: {normal: {mean: 80, sd: 10}}, precision_factor: {normal: {mean: 50, sd: 20}}}
  - {name: C15, upstream: Control-room operator, downstream: Level control and interlocks, aspect: control,
     timing_factor: {normal: {mean: 70, sd: 20}}, precision_factor: {normal: {mean: 80, sd: 10}}}
  - {name: C16, upstream: Two-phase separator, downstream: Gas detection, aspect: precondition,
     timing_factor: {normal: {mean: 10, sd: 3}}, precision_factor: {normal: {mean: 10, sd: 3}}}
  - {name: C17, upstream: Regular equipment commissioning, aspect: precondition,
     timing_factor: {normal: {mean: 40, sd: 30}}, precision_factor: {normal: {mean: 50, sd: 30}}}
  - {name: C18, upstream: Gas detection, aspect: resource,
     timing_factor: {normal: {mean: 50, sd: 20}}, precision_factor: {normal: {mean: 60, sd: 20}}}
  - {name: C19, upstream: Pressure indicators, aspect: resource,
     timing_factor: {normal: {mean: 50, sd: 20}}, precision_factor: {normal: {mean: 60, sd: 30}}}
  - {name: C20, upstream: Two-phase separator, aspect: resource,
     timing_factor: {normal: {mean: 10, sd: 2}}, precision_factor: {normal: {mean: 10, sd: 2}}}
  - {name: C21, upstream: Gas detection, aspect: control,
     timing_factor: {normal: {mean: 40, sd: 20}}, precision_factor: {normal: {mean: 50, sd: 20}}}
  - {name: C22, upstream: Pressure indicators, aspect: resource,
     timing_factor: {normal: {mean: 10, sd: 3}}, precision_factor: {normal: {mean: 60, sd: 20}}}
  - {name: C24, upstream: Two-phase separator, aspect: precondition,
     timing_factor: {normal: {mean: 10, sd: 1}}, precision_factor: {normal: {mean: 70, sd: 10}}}
  - {name: C25, upstream: Gas detection, aspect: resource,
     timing_factor: {normal: {mean: 10, sd: 6}}, precision_factor: {normal: {mean: 50, sd: 30}}}
  - {name: C26, upstream: Pressure indicators, aspect: resource,
     timing_factor: {normal: {mean: 10, sd: 7}}, precision_factor: {normal: {mean: 60, sd: 30}}}
  - {name: C27, upstream: Field operator, downstream: Regular equipment commissioning, aspect: time,
     timing_factor: {normal: {mean: 50, sd: 30}}, precision_factor: {normal: {mean: 60, sd: 20}}}
  - {name: C28, upstream: Two-phase separator, downstream: Coalescing filter, aspect: input,
     timing_factor: {normal: {mean: 10, sd: 1}}, precision_factor: {normal: {mean: 20, sd: 10}}}
