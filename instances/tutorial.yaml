# The tutorial's plant: economics here, equipment in a spreadsheet. Its figures are invented.
format: 1
name: Solvent unit
currency: USD
existing: true  # the equipment of the base design is already owned

economics:
  products:
    solvent: {rate: 40000, price: {triangular: [650, 750, 850]}}
  variable_cost: 20 million
  total_capital: 45 million
  life: 15
  tax_rate: 25%
  lang_factor: 4
  hurdle: 15%

stages: tutorial.equipment.csv
