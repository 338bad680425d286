# Uses the keys of existing plants, flowsheets, stops, spare parts and tanks. Its figures are invented.
format: 1
name: Stored flowsheet
currency: EUR
objective: profit
existing: true
restart: 2 h
trip_cost: 5 k
demand: [{rate: 100%, share: 70%}, {rate: 60%, share: 30%}]
economics:
  revenue: {triangular: [50 MM, 60 MM, 75 MM]}
  variable_cost: 25 MM
  total_capital: 120 MM
  life: 3
  tax_rate: 25%
  lang_factor: 2
  resale_share: 20%
constraints:
  min_demand_met: 80%
  pinned:
    - {stage: cooler, arrangement: 2x100%, grades: plain, standby: cold}
    - {stage: seal, stock: 1}
spare_parts:
  - {name: rotor, lead_time: {uniform: [3, 5], unit: months}, stock: [0, 1], cost: 200 k, annual_cost: 5 k}
  - {name: seal, lead_time: 2 weeks, stock: [1, 2], cost: 10 k, existing: false}
stages:
  - name: feed
    arrangements: [1x100%, 2x50%]
    standby: hot
    train:
      - {name: filter, in_series: 2, grades: [{name: plain, mtbf: 3 yr, mttr: 10 h, cost: 20 k}]}
      - name: pump
        tie_in_cost: 15 k
        grades:
          - {name: plain, mtbf: 1 yr, mttr: 40 h, cost: 60 k, parts: {seal: 50%}, source: invented}
          - {name: sealless, mtbf: 3 yr, mttr: 40 h, cost: 90 k, upgrade_cost: 45 k}
  - name: power
    branches:
      - {name: grid, size: 100%, stages: [{name: feeder, grades: [{name: plain, mtbf: 0.5 yr, mttr: 12 h}]}]}
      - name: own power
        size: 60%
        optional: true
        stages: [{name: engine, grades: [{name: plain, mtbf: 0.3 yr, mttr: 30 h, cost: 100 k}]}]
  - name: compressor
    restart: 8 h
    trip_cost: 40 k
    grades:
      - name: plain
        parts: {rotor: 15%}
        overhaul: {every: [never, 1 yr], duration: 2 d, cost: 50 k}
        modes:
          - name: wear
            time_to_failure: {weibull: {shape: 3, scale: 2}, unit: yr}
            time_to_repair: {exponential: {mean: 10}, unit: d}
  - name: day tank
    cost_exponent: 0.7
    tank: {sizes: [0, 1 d], catch_up: 10%, cost: 80 k, fill_cost: 30 k, annual_cost: 2 k, resources: {area: 40}}
  - name: cooler
    impact: 40%
    existing: false
    arrangements: [1x100%, 2x100%]
    standby: cold
    changeover: 1 h
    grades: [{name: plain, mtbf: 2 yr, mttr: 24 h, cost: 30 k}]
  - name: boilers
    max_units: 2
    mix_grades: true
    standby: hot
    base: {grades: [large]}
    grades:
      - {name: large, size: 100%, mtbf: 1 yr, mttr: 50 h, cost: 150 k}
      - {name: small, size: 60%, mtbf: 1 yr, mttr: 40 h, cost: 90 k}
