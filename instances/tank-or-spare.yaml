# A sphere between a cracker and a polymer line: is storage cheaper than a spare compressor?
# All figures are invented. The break-even between the two:
#   optdesign sweep tank-or-spare.yaml --vary "stages.ethylene sphere.tank.cost=0.5 MM:3 MM:6"
format: 1
name: Cracker, sphere and polymer line
currency: USD
objective: profit

economics:
  revenue: 900 million
  variable_cost: {triangular: [560 million, 600 million, 640 million]}
  total_capital: 1200 million
  life: 20
  tax_rate: 21%
  lang_factor: 3
  hurdle: 12%

stages:
  - name: furnaces
    arrangements: [2x50%, 3x50%]
    standby: cold
    grades:
      - {name: standard, mtbf: 9000 h, mttr: 20 h, cost: 14 MM}
  - name: cracked gas compressor
    arrangements: [1x100%, 2x100%]
    standby: cold
    grades:
      - {name: standard, mtbf: 3000 h, mttr: {triangular: [18, 28, 44], unit: h}, cost: 4 MM}
  - name: ethylene sphere
    tank:
      sizes: [0, 12 h, 1 d, 2 d, 3 d, 5 d]  # of full output; the first is today's, and 0 is no tank
      catch_up: 10%                         # the cracker can run this much faster, to refill it
      cost: 1 MM                            # of a one-day sphere
      fill_cost: 1.2 MM                     # a day's ethylene
  - name: reactor
    grades:
      - {name: standard, mtbf: 8000 h, mttr: 36 h, cost: 20 MM}
  - name: extruder
    arrangements: [1x100%, 2x100%]
    standby: cold
    grades:
      - {name: standard, mtbf: 2500 h, mttr: 16 h, cost: 1.5 MM}
