# A spare that does not pay at the mean inputs, yet pays on average. Its figures are invented.
# Downtime is proportional to 1/mtbf, so an mtbf below the mean costs more than one equally far above it saves.
format: 1
name: Recycle loop with doubtful failure data
currency: USD
objective: profit

economics:
  revenue: 120 million
  variable_cost: 80 million
  total_capital: 150 million
  life: 20
  tax_rate: 25%
  lang_factor: 4
  hurdle: 15%

stages:
  - name: recycle compressor
    arrangements: [1x100%, 2x100%]
    grades:
      - name: standard
        mtbf: {lognormal: {mean: 3, sd: 3}, unit: yr}   # handbooks differ tenfold
        mttr: {triangular: [4, 8, 18], unit: d}
        cost: 650 thousand
  - name: reactor feed pump
    arrangements: [1x100%, 2x100%]
    grades:
      - name: standard
        mtbf: {triangular: [1, 2, 3], unit: yr}
        mttr: {triangular: [1, 2, 6], unit: d}
        cost: 90 thousand
      - {name: sealless, like: standard, failure_factor: 0.5, cost: 140 thousand}
