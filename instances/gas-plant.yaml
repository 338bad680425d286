# An existing gas plant with trains, a tank, shared spare parts and overhauls. Its figures are invented.
# Gas is compressed, sweetened, dried and chilled. The liquids that drop out pass a surge sphere on their way to fractionation.
# Try: optdesign solve gas-plant.yaml, optdesign report gas-plant.yaml --output report.html, optdesign app gas-plant.yaml
format: 1
name: Gas plant with NGL fractionation
currency: USD
objective: profit
existing: true                  # today's equipment is paid for; the first of each list is today's

economics:
  revenue: {triangular: [330 MM, 390 MM, 480 MM]}
  variable_cost: 245 MM
  fixed_cost: 38 MM
  total_capital: 520 MM
  life: 15
  tax_rate: 24%
  lang_factor: 2.6
  hurdle: 15%
  discount_rate: 9%

constraints:
  budget: 15 MM

spare_parts:
  - {name: compressor rotor, lead_time: {triangular: [6, 8, 13], unit: months}, stock: [0, 1, 2], cost: 2.2 MM, annual_cost: 30 k}
  - {name: large motor, lead_time: 5 months, stock: [1, 2], cost: 450 k, annual_cost: 10 k}
  - {name: pump cartridge, lead_time: 6 weeks, stock: [1, 2], cost: 90 k, annual_cost: 3 k}

stages:
  - {name: slug catcher, section: Inlet, grades: [{name: standard, mtbf: 12 yr, mttr: 24 h}]}
  - {name: inlet separator, section: Inlet, grades: [{name: standard, mtbf: 8 yr, mttr: 18 h}]}
  - name: inlet compression
    section: Inlet
    arrangements: [2x50%, 3x50%]
    standby: hot
    train:
      - {name: suction scrubber, grades: [{name: standard, mtbf: 9 yr, mttr: 16 h, cost: 500 k}]}
      - name: inlet compressor
        grades:
          - {name: standard, mtbf: {triangular: [0.6, 0.9, 1.5], unit: yr}, mttr: 60 h, cost: 7 MM, repair_cost: 70 k}
          - {name: dry gas seals, like: standard, failure_factor: 0.6, cost: 7.6 MM, upgrade_cost: 400 k}
      - {name: inlet motor, grades: [{name: standard, mtbf: 9 yr, mttr: 72 h, cost: 1.6 MM, parts: {large motor: 25%}}]}
      - {name: aftercooler, grades: [{name: standard, mtbf: 4 yr, mttr: 20 h, cost: 900 k}]}

  - {name: amine contactor, section: Treating, grades: [{name: standard, mtbf: 3 yr, mttr: 30 h}]}
  - name: lean amine pump
    section: Treating
    arrangements: [1x100%, 2x100%]
    standby: cold
    tie_in_cost: 120 k
    grades:
      - {name: standard, mtbf: {triangular: [0.8, 1.2, 2], unit: yr}, mttr: 40 h, cost: 320 k, parts: {pump cartridge: 30%}}
  - name: lean-rich exchanger
    section: Treating
    impact: 40%
    arrangements: [1x100%, 2x100%]
    standby: cold
    grades:
      - {name: standard, mtbf: 2.5 yr, mttr: 48 h, cost: 450 k}
  - {name: amine regenerator, section: Treating, grades: [{name: standard, mtbf: 5 yr, mttr: 36 h}]}
  - name: amine reboiler
    section: Treating
    grades:
      - {name: carbon steel, mtbf: {triangular: [1.5, 2.5, 4], unit: yr}, mttr: 96 h, cost: 600 k, repair_cost: 80 k}
      - {name: stainless, like: carbon steel, failure_factor: 0.3, cost: 950 k, upgrade_cost: 380 k,
         source: "invented, in place of a vendor's quote"}
  - {name: sieve beds, section: Treating, grades: [{name: standard, mtbf: 2 yr, mttr: 14 h}]}
  - name: regeneration heater
    section: Treating
    arrangements: [1x100%, 2x100%]
    standby: cold
    grades:
      - {name: standard, mtbf: 1.5 yr, mttr: 22 h, cost: 1.1 MM}

  - {name: cold box, section: Recovery, grades: [{name: standard, mtbf: 15 yr, mttr: 10 d}]}
  - name: refrigeration compressor
    section: Recovery
    restart: 10 h
    trip_cost: 60 k
    grades:
      - name: standard
        mtbf: {triangular: [1.5, 2.5, 4], unit: yr}
        mttr: 70 h
        repair_cost: 120 k
        source: invented, in place of a handbook's rate
        parts: {compressor rotor: 1.5%, large motor: 5%}
  - name: turboexpander
    section: Recovery
    impact: 35%                 # the plant runs on through its bypass valve, and recovers less
    grades:
      - {name: oil bearings, mtbf: 1.4 yr, mttr: 110 h, cost: 3.2 MM, repair_cost: 90 k}
      - {name: magnetic bearings, like: oil bearings, failure_factor: 0.5, cost: 4.1 MM, upgrade_cost: 1.2 MM}
  - {name: demethanizer, section: Recovery, grades: [{name: standard, mtbf: 7 yr, mttr: 40 h}]}
  - name: residue compressor
    section: Recovery
    restart: 10 h
    trip_cost: 60 k
    grades:
      - name: standard
        repair_cost: 350 k
        source: invented, in place of a fit to the site's log
        parts: {compressor rotor: 2.5%}
        overhaul: {every: [6 yr, 4 yr, 3 yr], duration: 4 d, cost: 350 k}
        modes:
          - name: wear
            time_to_failure: {weibull: {shape: 3, scale: 5.5}, unit: yr}
            time_to_repair: {exponential: {mean: 14}, unit: d}
          - name: upset
            time_to_failure: {exponential: {mean: 3}, unit: yr}
            time_to_repair: {exponential: {mean: 30}, unit: h}
  - name: instrument air
    section: Utilities
    arrangements: [2x100%]
    standby: cold
    grades:
      - {name: standard, mtbf: 0.8 yr, mttr: 24 h, cost: 180 k}
  - {name: power supply, section: Utilities, grades: [{name: grid, mtbf: 0.7 yr, mttr: 5 h}]}
  - name: hot oil pump
    section: Utilities
    arrangements: [1x100%, 2x100%]
    standby: cold
    tie_in_cost: 80 k
    grades:
      - {name: standard, mtbf: 1.8 yr, mttr: 30 h, cost: 140 k}
  - {name: hot oil heater, section: Utilities, grades: [{name: standard, mtbf: 2.5 yr, mttr: 28 h}]}
  - name: NGL booster pump
    section: Recovery
    arrangements: [1x100%, 2x100%]
    standby: cold
    tie_in_cost: 120 k
    grades:
      - {name: standard, mtbf: 2.5 yr, mttr: 32 h, cost: 300 k, parts: {pump cartridge: 30%}}

  - name: surge sphere
    section: Fractionation
    tank: {sizes: [0, 12 h, 1 d, 2 d], catch_up: 10%, cost: 1.5 MM, fill_cost: 300 k}
  - {name: deethanizer, section: Fractionation, grades: [{name: standard, mtbf: 2.5 yr, mttr: 26 h}]}
  - name: deethanizer reflux pump
    section: Fractionation
    arrangements: [1x100%, 2x100%]
    standby: cold
    tie_in_cost: 80 k
    grades:
      - {name: standard, mtbf: 1.6 yr, mttr: 24 h, cost: 150 k}
  - {name: depropanizer, section: Fractionation, grades: [{name: standard, mtbf: 3 yr, mttr: 26 h}]}
  - {name: debutanizer, section: Fractionation, impact: 30%, grades: [{name: standard, mtbf: 3 yr, mttr: 26 h}]}
  - name: pipeline pump
    section: Fractionation
    arrangements: [1x100%, 2x100%]
    standby: cold
    tie_in_cost: 150 k
    grades:
      - {name: standard, mtbf: {triangular: [0.7, 1, 1.6], unit: yr}, mttr: 36 h, cost: 520 k, repair_cost: 25 k}
  - {name: export pipeline, section: Fractionation, grades: [{name: standard, mtbf: 0.4 yr, mttr: 16 h}]}
