# A cracker on a long feed pipeline, where stored feed beats a spare pump. Equipment and costs are invented.
# The pipeline figures are the US ones for 2010-2019: PHMSA records, fitted by Al-Douri (2021), chapter 4.
format: 1
name: Cracker on one feed pipeline
currency: USD

economics:
  products:
    ethylene: {rate: 800000, price: 950}
  feeds:
    ethane: {rate: 1000000, price: 220}
  variable_cost: 140 million
  fixed_cost: 70 million
  total_capital: 1.4 billion
  life: 20
  tax_rate: 25%
  lang_factor: 1.2              # the costs below are installed costs
  hurdle: 15%

constraints:
  budget: 3 million             # enough for the tank or the spare pump, not for both

stages:
  - name: ethane supply
    supply:
      duration_basis: 1000 mile-years   # the interpretation that agrees with the source's counts of shutdowns
      segments:
        - {name: gathering, system: gas, length: 150 miles}
        - {name: trunk line, system: ngl, length: 1500 km}
    common_cause: 20%           # the share of shutdowns that would also stop a second line
    grades:                     # the first is today's design
      - {name: one line}
      - {name: 3 days of storage, supply: {storage: 3 d}, cost: 1 million, annual_cost: 20 thousand}
      - {name: 14 days of storage, supply: {storage: 14 d}, cost: 5 million, annual_cost: 90 thousand}
      - {name: second line, supply: {lines: 2}, cost: 400 million, annual_cost: 6 million}
  - name: quench water pump
    arrangements: [1x100%, 2x100%]
    grades:
      - {name: standard, mtbf: 2 yr, mttr: {triangular: [12, 24, 48]}, cost: 1.8 million}
  - name: charge gas compressor
    arrangements: [1x100%, 2x100%]
    grades:
      - {name: standard, mtbf: 1.5 yr, mttr: 4 d, cost: 45 million}
