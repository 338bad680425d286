# Three pathways to 750,000 t of propylene a year, compared by their feed pipelines: for `optdesign supply`.
# Feeds, prices and lengths: Al-Douri (2021), PhD dissertation, Texas A&M University, Table 4.11.
# That source gives neither yields nor operating days. Both are ASSUMED here: 365 days, and for each
# feed the yield that gives the stated capacity.
format: 1
name: Propylene pathways
currency: USD
duration_basis: 1000 mile-years # as the source's tables say; read per incident, the durations are too short
operating_days: 365             # assumed
capacity: 750000                # t a year
product_price: 760              # per t

pathways:
  - name: crude oil             # refinery and steam cracker
    feeds:
      - name: crude oil
        daily_rate: 94000       # bbl
        price: 60
        yield: 0.02186          # t per bbl; assumed
        segments:
          - {name: crude line, system: crude, length: 500 miles}
  - name: propane               # dehydrogenation
    feeds:
      - name: propane
        daily_rate: 24300       # bbl
        price: 37.8             # 0.90 a US gallon
        yield: 0.08456          # t per bbl; assumed
        segments:
          - {name: gas gathering, system: gas, length: 250 miles}
          - {name: NGL line, system: ngl, length: 250 miles}
  - name: natural gas           # methanol, then methanol to olefins
    feeds:
      - name: natural gas
        daily_rate: 350         # MMscf
        price: 3400             # 3.40 per MMBtu, at an assumed 1 MMBtu per Mscf
        yield: 5.871            # t per MMscf; assumed
        segments:
          - {name: gathering and transmission, system: gas, length: 500 miles}
