# A spare machine, a spare rotor or a shorter overhaul interval? The figures are invented.
# Try: optdesign solve compressor.yaml --top 5, optdesign robust compressor.yaml, optdesign report compressor.yaml
format: 1
name: Recycle compressor
currency: USD
objective: profit
existing: true

economics:
  revenue: {triangular: [160 MM, 200 MM, 260 MM]}
  variable_cost: 130 MM
  fixed_cost: 15 MM
  total_capital: 200 MM
  lang_factor: 2
  life: 15
  tax_rate: 25%
  discount_rate: 10%
  hurdle: 15%

spare_parts:
  - name: rotor
    lead_time: {triangular: [6, 9, 15], unit: months}
    stock: [0, 1, 2]
    cost: 1.2 MM
    annual_cost: 25 k

stages:
  - name: compressor
    arrangements: [1x100%, 2x100%]
    standby: cold
    changeover: 2 h
    restart: 2 d
    trip_cost: 400 k
    tie_in_cost: 1 MM
    grades:
      - name: centrifugal
        cost: {triangular: [2 MM, 2.5 MM, 4 MM]}
        annual_cost: 100 k
        repair_cost: 500 k
        parts: {rotor: 20%}
        overhaul: {every: [5 yr, 3 yr, 2 yr], duration: 5 d, cost: 300 k}
        modes:
          - name: wear
            time_to_failure: {weibull: {shape: 3, scale: 4.5}, unit: yr}
            time_to_repair: {lognormal: {mean: 14, sd: 5}, unit: d}
          - name: upset
            time_to_failure: {exponential: {mean: 8}, unit: yr}
            time_to_repair: {lognormal: {mean: 4, sd: 2}, unit: d}
