# Two pumps in series: a commented file to start from. Its figures are invented.
format: 1
name: Two pumps
currency: USD
objective: iroi                 # or profit, npv, roi, availability, capital
existing: false                 # a new design; true if the base's units are already owned

economics:
  revenue: 30 million           # a year, at full output
  variable_cost: 22 million     # a year, proportional to output
  total_capital: 40 million     # the whole plant, in its base design
  life: 15                      # years
  tax_rate: 25%
  lang_factor: 4                # capital per unit of equipment cost
  hurdle: 15%                   # the minimum acceptable return

constraints:
  budget: 500 thousand          # the limit on added capital

stages:                         # in series; the first of each list is the base design
  - name: feed pump
    arrangements: [1x100%, 2x100%, 3x50%]
    standby: cold               # a spare cannot fail while it waits; or warm, hot
    grades:
      - {name: standard, mtbf: 1.5 yr, mttr: 5 d, cost: 60 thousand}
      - {name: heavy duty, like: standard, failure_factor: 0.6, cost: 85 thousand}
  - name: product pump
    arrangements: [1x100%, 2x100%]
    standby: cold
    grades:
      - name: standard
        failure_rate: 0.5 /yr   # a rate always needs its unit
        mttr: {triangular: [1, 2, 6], unit: d}   # an uncertain value: min, mode, max
        cost: 45 thousand
