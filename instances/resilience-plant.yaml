# Protective measures and spare pumps compete for one budget. Its figures are invented.
format: 1
name: Separator train (invented)
currency: USD
objective: profit

economics:
  revenue: 78.84 million          # 9 thousand per hour, net of variable costs
  total_capital: 150 million
  life: 15
  tax_rate: 25%
  lang_factor: 2

constraints:
  budget: 300 thousand

stages:
  - name: feed pump
    arrangements: [1x100%, 2x100%]
    grades:
      - {name: standard, mtbf: 2 yr, mttr: 36 h, cost: 70 thousand}
  - name: export pump
    arrangements: [1x100%, 2x100%]
    grades:
      - {name: standard, mtbf: 4 yr, mttr: 24 h, cost: 75 thousand}
  # As `optdesign resilience resilience-winter.yaml` prints it:
  - name: Separator freeze-up (invented)
    disruption:
      frequency: 1.578267283 /yr
      duration: 12 h
      absorption: 0.9315
      adaptation: 0.7716940237
      restoration: 0.59
    grades:
      - {name: as it is}
      - {name: renew the cable, cost: 60000, protection: {frequency_factor: 0.6062019587, adaptation: 0.7494083381}}
      - {name: second generator, cost: 90000, protection: {frequency_factor: 0.9358386246, adaptation: 0.7986683991}}
      - {name: new insulation, cost: 45000, protection: {absorption: 0.9615}}
      - {name: spares on site, cost: 25000, annual_cost: 2000, protection: {restoration: 0.865}}
      - {name: winter drills, annual_cost: 12000, protection: {adaptation: 0.8616940237, restoration: 0.635}}
      - name: cable and spares
        cost: 85000
        annual_cost: 2000
        protection: {frequency_factor: 0.6062019587, adaptation: 0.7494083381, restoration: 0.865}
