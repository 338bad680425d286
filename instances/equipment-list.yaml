# A solvent recovery unit whose stages come from a spreadsheet. Its figures are invented.
format: 1
name: Solvent recovery unit
currency: USD
hours_per_year: 8400

economics:
  revenue: 48 million
  variable_cost: 33 million
  total_capital: 55 million
  life: 15
  tax_rate: 25%
  lang_factor: 4
  hurdle: 15%

stages: equipment-list.csv      # one row per grade; a .xlsx file also works
