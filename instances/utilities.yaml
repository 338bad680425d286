# A site's utilities: an optional second source of power, and boilers from a catalogue. Its figures are invented.
format: 1
name: Site utilities
currency: USD
objective: profit
existing: true

economics:
  revenue: 300 million
  variable_cost: 140 million
  total_capital: 400 million
  life: 20
  tax_rate: 25%
  lang_factor: 2
  hurdle: 12%

demand:
  - {rate: 100%, share: 40%}  # winter
  - {rate: 60%, share: 60%}

stages:
  - name: power
    branches:
      - name: grid
        size: 100%
        stages:
          - name: overhead line
            grades:
              - {name: existing, mtbf: 2000, mttr: 30}
          - name: transformer
            arrangements: [1x100%, 2x100%]
            standby: cold
            grades:
              - {name: standard, mtbf: 15 yr, mttr: 30 d, cost: 1.5 million}
      - name: own generation
        size: 60%
        optional: true
        stages:  # each cost is for this branch's 60%
          - name: fuel gas booster
            arrangements: [1x100%, 2x100%]
            standby: cold
            grades:
              - {name: standard, mtbf: 2000, mttr: 120, cost: 150 thousand}
          - name: gas turbine
            grades:
              - {name: standard, mtbf: 4000, mttr: 100, cost: 4 million, annual_cost: 100 thousand}

  - name: boilers
    max_units: 4
    mix_grades: true
    standby: hot
    base: {grades: [large, small]}
    grades:
      - {name: large, size: 70%, mtbf: 6000, mttr: 150, cost: 3 million}
      - {name: small, size: 30%, mtbf: 6000, mttr: 100, cost: 1.4 million}

  - name: trim cooler
    impact: 30%  # without it the site runs at 70%
    arrangements: [1x100%, 2x100%]
    standby: cold
    grades:
      - {name: standard, mtbf: 8000, mttr: 72, cost: 600 thousand}
