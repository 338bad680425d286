# Fire and explosion screening of a methanol loop at three pressures. Its figures are invented.
format: 1
name: Methanol loop (invented)
limit_correction: additive      # how flammability limits widen with temperature; or kJ/mol, kcal/mol, none

components:                     # rounded values, for illustration; with the extra `chemicals` these can be left out
  hydrogen: {lfl: 4%, ufl: 75%, heat_of_combustion: 242 kJ/mol, molar_mass: 2.016 g/mol}
  carbon monoxide: {lfl: 12.5%, ufl: 74%, heat_of_combustion: 283 kJ/mol, molar_mass: 28.01 g/mol}
  methane: {lfl: 5%, ufl: 15%, heat_of_combustion: 802.5 kJ/mol, molar_mass: 16.04 g/mol}
  methanol: {lfl: 6%, ufl: 36%, heat_of_combustion: 676 kJ/mol, molar_mass: 32.04 g/mol}
  carbon dioxide: {inert: true, molar_mass: 44.01 g/mol}
  water: {inert: true, molar_mass: 18.02 g/mol}

units:                          # or a table: `units: units.csv`
  - name: worked F&EI unit
    note: invented inputs, to check by hand
    fei: {material_factor: 24, general_penalties: 0.5, special_penalties: 1.5}    # 24 x 1.5 x 2.5 = 90
  - name: worked FEDI unit
    note: invented inputs, to check by hand
    fedi:                       # 4.76 x (15883.1 + 130.4 + 301.61)^(1/3) = 120.727
      group: physical           # or storage, reactor, transport, fired
      flow: 10 kg/s
      heat_of_combustion: 50000 kJ/kg
      pressure: 2000 kPa        # absolute, unless the unit says gauge: barg, psig
      vapour_pressure: 500 kPa
      volume: 50 m3
      temperature: 100 degC
      k: 3.148
      pressure_energy: F2+F3
      penalties: 1              # no penalties
  - name: reactor
    fei:
      material_factor: 21
      general_penalties: {exothermic: 0.5, drainage: 0.25}
      special_penalties: {toxic: 0.4, pressure: 0.9, quantity: {triangular: [0.9, 1.2, 1.6]}}
    fedi:                       # K, the pressure energy, pn1, pn2 and pn4 take defaults from secondary sources
      group: reactor
      flow: {triangular: [130, 145, 160], unit: t/h}    # min, mode, max
      material: methanol        # gives the heat of combustion
      heat_of_reaction: 700 kJ/kg
      pressure: 83 bar
      vapour_pressure: 40 bar
      volume: 90 m3
      temperature: {normal: {mean: 230, sd: 5}, unit: degC}
      flash_point: 11 degC
      autoignition: 440 degC
      nfpa_flammability: 3
      nfpa_reactivity: 0
      penalties: {pn3: 1.3, pn5: 1, pn6: 1, pn7: 1.1, pn8: 1.1, pn9: 1.35, pn10: 1.45}
  - name: methanol tank
    fei:
      material_factor: 16
      general_penalties: {handling: 0.5}
      special_penalties: {toxic: 0.2, flammable_range: 0.5, quantity: {uniform: [0.6, 1]}}

streams:                        # or a simulator's table: `streams: streams.csv`
  - name: natural gas
    phase: gas
    temperature: 25 degC
    pressure: 25 barg
    density: 17.9 kg/m3
    mole_fractions: {methane: 98%, carbon dioxide: 2%}
  - name: reactor feed
    phase: gas
    temperature: 200 degC
    pressure: {triangular: [79, 83, 87], unit: bar}
    density: 22.5 kg/m3
    mole_fractions: {hydrogen: 0.68, carbon monoxide: 0.2, carbon dioxide: 0.07, methane: 0.05}
  - name: purge
    phase: gas
    temperature: 40 degC
    pressure: 10 bar
    density: {uniform: [3.4, 4], unit: kg/m3}
    mole_fractions: {hydrogen: 0.7, carbon monoxide: 0.08, carbon dioxide: 0.07, methane: 0.15}
  - name: crude methanol
    phase: liquid
    temperature: 40 degC
    pressure: 5 bar
    density: 810 kg/m3
    mole_fractions: {methanol: 0.8, water: 0.2}
  - name: product
    phase: liquid
    temperature: 30 degC
    pressure: 2 bar
    density: 782 kg/m3
    mole_fractions: {methanol: 1}

variants:                       # each changes some values, by path
  70 bar:
    units.reactor.fei.special_penalties.pressure: 0.85
    units.reactor.fedi.pressure: 70 bar
    streams.reactor feed.pressure: {triangular: [66, 70, 74], unit: bar}
    streams.reactor feed.density: 19 kg/m3
  50 bar:
    units.reactor.fei.special_penalties.pressure: 0.75
    units.reactor.fedi.pressure: 50 bar
    streams.reactor feed.pressure: {triangular: [47, 50, 53], unit: bar}
    streams.reactor feed.density: 13.6 kg/m3

weighted_return:                # IROI x (1 + sum of weight x (base - design) / (base - target))
  indicators:
    pri: {weight: 20%, target: 4}                 # its base is this file's own PRI
    co2: {weight: 10%, base: 100, target: 80}
  designs:
    revamp at 70 bar: {iroi: 21%, variant: 70 bar, indicators: {co2: 96}}
    revamp at 50 bar: {iroi: 19.5%, variant: 50 bar, indicators: {co2: 90}}
