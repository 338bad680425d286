# From a bow-tie through a Bayesian network to ranked protective measures. Its figures are invented.
# The network needs the extra `pyagrum`.
format: 1
name: Separator freeze-up (invented)
currency: USD
horizon: 72 h

disruption:
  frequency: 12 /yr               # cold snaps
  trigger: loss of heat tracing   # a cold snap causes a disruption only if this event occurs
  duration: 12 h                  # until the weather eases

bowtie:                           # probabilities in one cold snap
  events:
    grid outage: 0.08
    generator fails: {abnormal_runs: 9, total_runs: 60}
    cable damage: 0.03
    circuit A trips: 0.12
    circuit B trips: 0.12
    circuit C trips: 0.12
    sensor iced: {abnormal_time: 36 h, total_time: 600 h}
  gates:
    power lost: {and: [grid outage, generator fails]}
    circuits lost: {at_least: 2, of: [circuit A trips, circuit B trips, circuit C trips]}
    loss of heat tracing: {or: [power lost, circuits lost, cable damage]}
    alarm is blind: {or: [power lost, sensor iced]}   # shares `power lost` with the top event
  top: loss of heat tracing
  barriers:                       # the probability that each fails
    alarm: {fails_with: alarm is blind}
    methanol injection: 0.25
  consequences:
    - {name: caught early, holds: [alarm, methanol injection]}
    - {name: hydrates form, holds: alarm, fails: methanol injection}
    - {name: line plugs unnoticed, fails: alarm}

wear:
  cable damage: {shape: 2.5, scale: 25 yr, age: 8 yr}

network:                          # states are [high, low] unless stated; a row gives one probability per state
  nodes:
    learning: {table: [0.6, 0.4]}
    insulation: {states: [dry, wet], failure: 0.3}
    spare parts: {states: [on site, remote], table: [0.4, 0.6]}
    absorption:
      parents: [insulation, methanol injection]
      table:
        dry, holds: [0.99, 0.01]
        dry, fails: [0.90, 0.10]
        wet, holds: [0.93, 0.07]
        wet, fails: [0.60, 0.40]
    adaptation:
      parents: [learning, alarm]
      table:
        high, holds: [0.95, 0.05]
        high, fails: [0.55, 0.45]
        low, holds: [0.65, 0.35]
        low, fails: [0.25, 0.75]
    restoration:
      parents: [learning, spare parts]
      table:
        high, on site: [0.95, 0.05]
        high, remote: [0.45, 0.55]
        low, on site: [0.80, 0.20]
        low, remote: [0.30, 0.70]

variants:
  - name: slow response seen
    set:
      evidence: [{node: adaptation, state: low, start: 0 h, end: 10 h}]
  - name: dry insulation
    set: {network.nodes.insulation.failure: 0}

economics:
  hour_value: 9 thousand          # the margin of an hour at full output
  life: 15
  tax_rate: 25%
  lang_factor: 2

measures:
  - name: renew the cable
    cost: 60 thousand
    set: {wear.cable damage.age: 0}
  - name: second generator
    cost: 90 thousand
    set: {bowtie.events.generator fails: 0.03}
  - name: new insulation
    cost: 45 thousand
    set: {network.nodes.insulation.failure: 0.05}
  - name: spares on site
    cost: 25 thousand
    annual_cost: 2 thousand
    set: {network.nodes.spare parts.table: [0.95, 0.05]}
  - name: winter drills
    annual_cost: 12 thousand
    set: {network.nodes.learning.table: [0.9, 0.1]}
  - name: cable and spares        # a stage takes only one measure, so list a combination as its own measure
    cost: 85 thousand
    annual_cost: 2 thousand
    set: {wear.cable damage.age: 0, network.nodes.spare parts.table: [0.95, 0.05]}
