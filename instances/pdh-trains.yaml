# The propane dehydrogenation plant with real trains: one train or two, and which spares inside them?
# Products, prices and the mean times of the main equipment follow Al-Douri et al. (2021), rounded, as in pdh.yaml.
# The demand, the ranges, the auxiliaries and all costs but the standard compressor's are invented.
format: 1
name: Propane dehydrogenation plant with trains
currency: USD
objective: profit
existing: false  # still on paper, so one train can give way to two at the difference in cost

economics:
  products:
    propylene: {rate: 450000, price: {triangular: [950, 1100, 1250]}}
    hydrogen: {rate: 22000, price: 1600}
  feeds:
    propane: {rate: 524000, price: 375}
  variable_cost: 99.44 million
  total_capital: 628 million
  life: 10
  tax_rate: 30%
  lang_factor: 1.176  # the costs below are installed costs: only working capital is added
  hurdle: 15%

demand:
  - {rate: 100%, share: 70%}
  - {rate: 80%, share: 20%}
  - {rate: 50%, share: 10%}

stages:
  - name: depropanizer
    grades:
      - {name: standard, mtbf: 10300, mttr: 138}

  - name: reaction
    arrangements: [1x100%, 2x50%, 2x60%]  # of whole trains
    train:
      - name: charge heater
        grades:
          - {name: standard, mtbf: {triangular: [8000, 14000, 20400]}, mttr: 258, cost: 22 million}
          - {name: alloy coils, like: standard, failure_factor: 0.6, cost: 25 million}
      - name: reactor
        grades:
          - {name: standard, mtbf: 22100, mttr: 174, cost: 60 million}
      - name: regeneration blower
        arrangements: [1x100%, 2x100%]
        standby: cold
        grades:
          - {name: standard, mtbf: {triangular: [6000, 12000, 24000]}, mttr: 72, cost: 4 million}

  - name: compression
    arrangements: [1x100%, 2x50%, 3x50%, 2x100%]
    standby: hot
    train:
      - name: suction cooler
        grades:
          - {name: standard, mtbf: 16400, mttr: 158, cost: 2 million}
      - name: steam turbine
        grades:
          - {name: standard, mtbf: 12700, mttr: 19, cost: 6 million}
      - name: effluent compressor
        grades:
          - {name: standard, mtbf: 3220, mttr: {triangular: [100, 400, 1030]}, cost: 34.1 million}
          - {name: upgraded, like: standard, failure_factor: 0.935, repair_factor: 0.9, cost: 37.7 million}
      - name: lube oil pump
        arrangements: [1x100%, 2x100%]
        standby: cold
        grades:
          - {name: standard, mtbf: {triangular: [4000, 8000, 15000]}, mttr: 48, cost: 400 thousand}

  - name: cold box
    grades:
      - {name: standard, mtbf: 16400, mttr: 158}

  - name: hydrogen adsorber
    impact: 10%  # without it the hydrogen is burnt as fuel
    grades:
      - {name: standard, mtbf: 10300, mttr: 138}

  - name: product column
    in_series: 2  # the de-ethanizer and the propylene splitter
    grades:
      - {name: standard, mtbf: 10300, mttr: 138}
