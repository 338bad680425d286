# An LPG unit whose most profitable spares break a cap on hazard. Its figures are invented.
format: 1
name: LPG unit with a hazard cap
currency: USD
objective: profit

economics:
  revenue: 120 million
  variable_cost: 80 million
  total_capital: 110 million
  life: 15
  tax_rate: 25%
  lang_factor: 4

constraints:                    # remove one with --set constraints.max_total_hazard=null
  max_unit_hazard: 130
  max_total_hazard: 480

stages:                         # all hazards are FEDI values; a plant must use a single index
  - name: feed pump
    arrangements: [1x100%, 2x100%]
    grades:
      - {name: sealed, mtbf: 1.5 yr, mttr: 4 d, cost: 70 thousand, hazard: 60, resources: {co2: 300}}
      - {name: canned, like: sealed, failure_factor: 0.7, cost: 130 thousand, hazard: 35, resources: {co2: 380}}
  - name: compressor
    arrangements: [1x100%, 2x100%, 3x50%]
    grades:
      - name: standard
        mtbf: 0.5 yr
        mttr: {triangular: [4, 8, 18], unit: d}
        cost: 1.1 million
        resources: {co2: 4000}  # tonnes a year
        hazard:
          fedi:                 # computed for each size: a 50% unit has half the flow and volume
            group: physical
            flow: 10 kg/s
            heat_of_combustion: 46 MJ/kg
            pressure: 20 bar
            vapour_pressure: 8 bar
            volume: 6 m3
            temperature: 70 degC
            k: 3.148
            pressure_energy: F2+F3
            penalties: 1
      - {name: premium, like: standard, failure_factor: 0.55, cost: 1.6 million, resources: {co2: 3400}}
  - name: dryer
    arrangements: [1x100%, 2x100%]
    grades:
      - {name: standard, mtbf: 1 yr, mttr: 6 d, cost: 250 thousand, hazard: 125, resources: {co2: 900}}
      - {name: large bed, like: standard, failure_factor: 0.3, cost: 330 thousand, hazard: 150}
