# The ethylene plant, with its compressor's failure rate derived from handbook rates and records.
# Figures: Al-Douri (2021), chapter 2. All four stages use the same derived rate, 0.7925 /yr, whereas
# ethylene.yaml has 0.75 to 0.85 /yr. Each stage's rate is sampled independently.
format: 1
name: Ethylene plant, cracked-gas compressor, rate from records
currency: USD
hours_per_year: 7920
objective: iroi

economics:
  products:
    hdpe: {rate: 830000, price: 1254.22}
  variable_cost: 672.5 million
  total_capital: 1025 million
  fixed_capital_share: 0.85
  life: 20
  tax_rate: 30%
  lang_factor: 6
  availability_cost: 0.95
  hurdle: 15%

stages:
  - name: stage 1
    arrangements: [1x100%, 2x100%]
    crews: 1
    grades:
      - name: standard
        records: &compressors
          generic_rates:
            [0.669 /yr, 0.695 /yr, 1.980 /yr, 2.004 /yr, 4.469 /yr, 4.789 /yr, 5.069 /yr, 13.5 /yr, 19.4 /yr, 21.3 /yr]
          failures: 800
          exposure: 1010 yr
        mttr: {triangular: [60, 200, 660], unit: h}
        cost: 11.74 million
      - {name: premium, like: standard, failure_factor: 0.85, repair_factor: 0.85}
  - name: stage 2
    arrangements: [1x100%, 2x100%]
    crews: 1
    grades:
      - name: standard
        records: *compressors
        mttr: {triangular: [60, 200, 660], unit: h}
        cost: 5.87 million
      - {name: premium, like: standard, failure_factor: 0.85, repair_factor: 0.85}
  - name: stage 3
    arrangements: [1x100%, 2x100%]
    crews: 1
    grades:
      - name: standard
        records: *compressors
        mttr: {triangular: [60, 200, 660], unit: h}
        cost: 5.87 million
      - {name: premium, like: standard, failure_factor: 0.85, repair_factor: 0.85}
  - name: stage 4
    arrangements: [1x100%, 2x100%]
    crews: 1
    grades:
      - name: standard
        records: *compressors
        mttr: {triangular: [60, 200, 660], unit: h}
        cost: 5.87 million
      - {name: premium, like: standard, failure_factor: 0.85, repair_factor: 0.85}
