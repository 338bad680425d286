# Pipeline figures fitted to your own records, and what storage saves: for `optdesign supply`. Its figures are invented.
format: 1
name: Crude from the regional network
currency: USD
operating_days: 365
capacity: 3.65 million          # bbl of product a year
product_price: 95

systems:
  - name: regional
    incidents: supply-records.incidents.csv     # one row per year
    durations: supply-records.shutdowns.csv     # one row per shutdown

pathways:
  - name: no storage
    feeds:
      - name: crude
        daily_rate: 12500       # bbl
        price: {triangular: [50, 65, 90]}
        yield: 0.8
        segments:
          - {system: regional, length: 900 km}
  - name: a week of storage
    feeds:
      - name: crude
        daily_rate: 12500
        price: {triangular: [50, 65, 90]}
        yield: 0.8
        storage: 7 d
        segments:
          - {system: regional, length: 900 km}
