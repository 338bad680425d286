# The cases of test_every_key.py. Each group sets `given` on the plant, and then makes each change by itself at the path `at`.
# Its `stage`, or each of several, is added first. A change under `refused` must be refused by name. The figures are invented.
plant:
  objective: profit
  economics: {revenue: 300 MM, total_capital: 500 MM, life: 2, tax_rate: 20%, lang_factor: 2}
  constraints: {resources: {area: 50}}
  stages:
    - {name: valve, arrangements: [1x100%, 2x100%], standby: cold, grades: [{name: a, cost: 1 k, mtbf: 9000, mttr: {uniform: [8, 12]}, resources: {area: 1}}]}

stages:
  unit: &unit {name: a, mtbf: 2000, mttr: 150, cost: 100 k}
  pump: &pump {name: x, arrangements: [1x100%, 2x100%], standby: cold, grades: [*unit]}
  inner: &inner {name: inner, grades: [*unit]}
  worn: &worn
    name: x
    grades:
      - name: a
        cost: 100 k
        modes:
          - {name: m, time_to_failure: {weibull: {shape: 2, scale: 3000}}, time_to_repair: {fixed: 90}}
  trains: &trains {name: x, arrangements: [1x100%, 2x100%], standby: warm, warm_factor: 20%, train: [*inner]}
  branches: &branches
    name: x
    branches:
      - {name: one, stages: [*inner]}
      - {name: two, optional: true, stages: [{name: other, grades: [*unit]}]}
  tank: &tank {name: x, tank: {sizes: [2 h, 2 d], catch_up: 10%, cost: 10 k}}
  feed: &feed
    name: x
    supply: {duration_basis: incident, segments: [{length: 900 miles, rate: 9 /1000 mile-years, duration: 4 d}]}
    grades: [{name: a, cost: 10 k}, {name: b, cost: 100 k, supply: {lines: 2, storage: 1 d}}]
  storm: &storm
    name: x
    disruption: {frequency: 30 /yr, duration: 6, absorption: 0.8, adaptation: 0.3, restoration: 0.4}
    grades: [{name: a, cost: 10 k}, {name: b, cost: 100 k, protection: {frequency_factor: 0.5}}]
  part: &part [{name: rotor, lead_time: 500, stock: [1, 2], cost: 20 k}]

groups:
  - stage: *pump
    change:
      demand: [{rate: 80%}]
      restart: 20
      trip_cost: 50 k
      objective: capital
      crews: 1
      economics.products: {p: {rate: 10, price: 1 MM}}
      economics.feeds: {f: {rate: 10, price: 1 MM}}
      economics.revenue: 200 MM
      economics.variable_cost: 50 MM
      economics.fixed_cost: 50 MM
      economics.total_capital: 900 MM
      economics.fixed_capital_share: 50%
      economics.salvage_share: 20%
      economics.life: 3
      economics.tax_rate: 30%
      economics.hurdle: 25%
      economics.discount_rate: 5%
      economics.lang_factor: 3
      economics.availability_cost: 0.8
      constraints.budget: 1
      constraints.min_investment: 1 MM
      constraints.min_availability: 99.999%
      constraints.min_demand_met: 99.999%
      constraints.min_roi: 90%
      constraints.resources.area: 0.5
      constraints.pinned: [{stage: x}]
    refused: {format: 2, constraints.max_unit_hazard: 1, constraints.max_total_hazard: 1}
  - stage: *pump
    given: {stages.x.grades.a.hazard: 50, stages.valve.grades.a.hazard: 0}
    change: {constraints.max_unit_hazard: 40, constraints.max_total_hazard: 60}
  - stage: *pump
    given: {economics.products: {p: {rate: 10, price: 1 MM}}, demand: [{rate: 100%, share: 50%}, {rate: 60%, share: 50%}]}
    change:
      economics.products.p.rate: 20
      economics.products.p.price: 2 MM
      demand.1.rate: 30%
      demand: [{rate: 100%, share: 90%}, {rate: 60%, share: 10%}]
  - stage: *pump
    given: {stages.x.arrangements: [2x50%]}
    change: {min_rate: 60%}

  # A stage and its grades
  - stage: *pump
    at: stages.x
    change:
      impact: 50%
      in_series: 2
      arrangements: [1x100%, 3x50%]
      standby: hot
      crews: 1
      switch_success: 80%
      changeover: 10
      restart: 20
      trip_cost: 50 k
      common_cause: 20%
      tie_in_cost: 30 k
      base.arrangement: 2x100%
      grades.a.mtbf: 3000
      grades.a.mttr: 100
      grades.a.cost: 200 k
      grades.a.annual_cost: 10 k
      grades.a.repair_cost: 10 k
      grades.a.resources: {area: 30}
      grades.a.arrangements: [1x100%, 3x50%]
  - stage: *pump
    given: {stages.x.standby: warm, stages.x.warm_factor: 20%}
    change: {stages.x.warm_factor: 90%}
  - stage: *pump
    given: {stages.x.arrangements: [2x100%], stages.x.standby: [cold, hot]}
    change: {stages.x.base.standby: hot, constraints.pinned: [{stage: x, standby: hot}]}
  - stage: &two_grades
      name: x
      arrangements: [2x50%]
      grades: [*unit, {name: b, like: a, failure_factor: 0.5, cost_factor: 2}]
    change:
      existing: true
      stages.x.existing: true
      stages.x.cost_exponent: 1
      stages.x.base.grade: b
      stages.x.base.grades: [b, b]
      stages.x.grades.b.failure_factor: 0.2
      stages.x.grades.b.repair_factor: 0.5
      stages.x.grades.b.cost_factor: 3
      constraints.pinned: [{stage: x, arrangement: 2x50%, grades: a}]
  - stage: *two_grades
    given: {constraints.budget: 200 k}
    change: {stages.x.mix_grades: true}
  - stage: *two_grades
    given: {existing: true}
    change: {economics.resale_share: 50%, stages.x.grades.b.upgrade_cost: 10 k}
  - stage: {name: x, grades: [*unit, {name: b, like: a, failure_factor: 0.5}, {name: c, like: a, repair_factor: 0.1}]}
    change: {stages.x.grades.c.like: b}
  - stage: {name: x, max_units: 2, standby: hot, grades: [{<<: *unit, size: 50%}]}
    change: {stages.x.max_units: 3, stages.x.grades.a.size: 70%}
  - stage: {name: x, grades: [{name: a, mttf: 2000, mttres: 150}]}
    change: {stages.x.grades.a.mttf: 3000, stages.x.grades.a.mttres: 100}
  - stage: {name: x, grades: [{name: a, failure_rate: 4 /yr, mdt: 150}]}
    change: {hours_per_year: 7000, stages.x.grades.a.failure_rate: 9 /yr, stages.x.grades.a.mdt: 100}
  - stage: {name: x, grades: [{name: a, availability: 90%}]}
    change: {stages.x.grades.a.availability: 80%}
  - stage: *pump
    at: stages.x.grades.a.cost
    given: {stages.x.grades.a.cost: {b: 1 k, n: 0.6, size: 100}}
    change: {a: 50 k, b: 2 k, n: 0.9, size: 200, factor: 2}
  - stage: {name: x, grades: [{name: a, mttr: 150, records: {failures: 4, exposure: 1 yr, prior_mean: 2 /yr}}]}
    at: stages.x.grades.a.records
    change: {failures: 9, exposure: 3 yr, prior_mean: 9 /yr, prior_shape: 5}
  - stage: {name: x, grades: [{name: a, mttr: 150, records: {generic_rates: [2 /yr, 3 /yr]}}]}
    change: {stages.x.grades.a.records.generic_rates: [9 /yr]}

  # Wear, overhauls and planned stops
  - stage: *worn
    at: stages.x.grades.a
    change: {age: 2500, renewal: minimal, modes.m.age: 2500}
  - stage: *pump
    given: {stages.x.standby: hot, stages.x.grades.a.overhaul: {every: [5000, 3000], duration: 50}}
    change:
      stages.x.grades.a.overhaul.every: [4000, 3000]
      stages.x.grades.a.overhaul.duration: 90
      stages.x.grades.a.overhaul.cost: 50 k
      stages.x.base.overhaul_every: 3000
      constraints.pinned: [{stage: x, overhaul_every: 3000}]
  - stage: *pump
    change: {phases: [{stage: x, start: 100, duration: 4000}], turnarounds: [{every: 5000, duration: 100}]}
  - stage: {<<: *two_grades, in_series: 2, mix_grades: true, base: {grades: [a, b]}}
    given: {phases: [{stage: x, start: 100, duration: 4000}], constraints.pinned: [{stage: x}]}
    at: phases.0
    change: {stage: valve, grade: b, unit: 2, in_copy: 2, start: 5000, duration: 900}
  - stage: *worn
    given: {turnarounds: [{every: 5000, duration: 100}]}
    at: turnarounds.0
    change: {start: 900, every: 3000, duration: 300, renews: true}

  # Trains and branches
  - stage: *trains
    at: stages.x
    change:
      impact: 50%
      in_series: 2
      restart: 20
      trip_cost: 50 k
      tie_in_cost: 30 k
      arrangements: [1x100%, 3x50%]
      standby: hot
      crews: 1
      switch_success: 80%
      changeover: 10
      common_cause: 20%
      base.arrangement: 2x100%
      train.inner.grades.a.mttr: 100
  - stage: {<<: *trains, arrangements: [1x100%, 3x50%]}
    change: {stages.x.existing: true, stages.x.warm_factor: 90%}
  - stage: {<<: *trains, arrangements: [2x100%], standby: [cold, hot]}
    change: {stages.x.base.standby: hot}
  - stage: *branches
    at: stages.x
    change:
      impact: 50%
      in_series: 2
      restart: 20
      trip_cost: 50 k
      branches.two.impact: 50%
      branches.two.in_series: 2
      branches.two.restart: 50
      branches.two.trip_cost: 50 k
      branches.two.tie_in_cost: 30 k
      branches.two.size: 50%
      branches.two.optional: false
      branches.two.stages.other.grades.a.mttr: 100
  - stage: *branches
    given: {stages.x.branches.one.stages: [{<<: *two_grades, name: inner}]}
    change: {stages.x.existing: true, stages.x.branches.one.existing: true}

  # Spare parts and tanks
  - stage: {name: x, grades: [{<<: *unit, parts: {rotor: 50%}}]}
    given: {spare_parts: *part}
    change:
      stages.x.grades.a.parts.rotor: 90%
      spare_parts.rotor.lead_time: 900
      spare_parts.rotor.stock: [0, 2]
      spare_parts.rotor.cost: 30 k
      spare_parts.rotor.annual_cost: 3 k
      constraints.pinned: [{stage: rotor, stock: 1}]
  - stage: {name: x, grades: [{<<: *unit, parts: {rotor: 50%}}]}
    given: {spare_parts: *part, constraints.pinned: [{stage: rotor, stock: 0}], spare_parts.rotor.stock: [1, 0]}
    change: {spare_parts.rotor.existing: true}
  - stage: *tank
    given: {stages.valve.arrangements: [1x100%], stages.valve.grades.a.mtbf: 500}
    change:
      stages.x.cost_exponent: 1
      stages.x.existing: true
      stages.x.tie_in_cost: 3 k
      stages.x.tank.sizes: [2 h, 6 h]
      stages.x.tank.catch_up: 0.1%
      stages.x.tank.cost: 20 k
      stages.x.tank.fill_cost: 3 k
      stages.x.tank.annual_cost: 3 k
      stages.x.tank.resources: {area: 90}
      constraints.pinned: [{stage: x, size: 2 h}]
    refused: {stages.x.impact: 50%, stages.x.in_series: 2}

  # Supplies and disruptions, which take a stage's keys too
  - stage: *feed
    at: stages.x
    change:
      supply.duration_basis: 1000 mile-years
      supply.segments.0.length: 2000 miles
      supply.segments.0.system: crude
      supply.segments.0.rate: 20 /1000 mile-years
      supply.segments.0.duration: 9 d
      supply.segments.0.scatter: 3
      supply.segments.0.duration_basis: 1000 mile-years
      grades.b.supply.lines: 1
      grades.b.supply.storage: 3 d
  - stage: *storm
    at: stages.x.disruption
    change: {frequency: 50 /yr, duration: 2, absorption: 0.5, adaptation: 0.9, restoration: 0.9, output_lost: 50%, step: 3}
  - stage: *storm
    at: stages.x.grades.b.protection
    change: {frequency_factor: 0.2, duration: 2, absorption: 1, adaptation: 0.9, restoration: 0.9, output_lost: 50%, transitions.restoration_high: 0.9}
  - stage: *storm
    at: stages.x.disruption.transitions
    change: {absorption_high: 0.3, absorption_low: 0.2, adaptation_high: 0.5, adaptation_low: 0.3, restoration_high: 0.6, restoration_low: 0.3}
  - stage: [*feed, *storm]
    given: {spare_parts: *part}
    at: stages.x
    change:
      impact: 50%
      in_series: 2
      restart: 20
      trip_cost: 50 k
      existing: true
      tie_in_cost: 30 k
      base.grade: b
      standby: hot
      warm_factor: 50%
      crews: 1
      switch_success: 50%
      changeover: 10
      common_cause: 20%
      mix_grades: true
      cost_exponent: 1
      grades.b.cost: 200 k
      grades.b.annual_cost: 10 k
      grades.b.repair_cost: 10 k
      grades.b.resources: {area: 90}
      grades.b.upgrade_cost: 10 k
    refused:
      arrangements: [2x100%]
      max_units: 2
      grades.b.parts: {rotor: 90%}
      grades.b.overhaul: {every: 3000, duration: 5}
      grades.b.arrangements: [2x100%]
      grades.b.size: 50%
      grades.b.mtbf: 900
      grades.b.mttf: 900
      grades.b.failure_rate: 1 /yr
      grades.b.mttr: 9
      grades.b.mttres: 9
      grades.b.mdt: 9
      grades.b.availability: 90%
      grades.b.records: {failures: 1, exposure: 1 yr}
      grades.b.modes: [{name: m, time_to_failure: {fixed: 900}, time_to_repair: {fixed: 9}}]
      grades.b.age: 900
      grades.b.renewal: unit
  - stage: [*feed, *storm]
    given: {stages.x.grades.b.like: a, stages.x.grades.b.cost: null}
    at: stages.x.grades.b
    change: {like: null, failure_factor: 0.2, repair_factor: 0.2, cost_factor: 3}
  - stage: [*feed, *storm, *two_grades]
    given: {stages.x.grades.a.hazard: 1, stages.x.grades.b.hazard: 1, stages.valve.grades.a.hazard: 0, constraints.max_unit_hazard: 5}
    change: {stages.x.grades.b.hazard: 9}

  # Hazard indices. Each change takes the index over the cap.
  - stage: *inner
    at: stages.inner.grades.a.hazard.fei
    given:
      stages.inner.grades.a.hazard.fei: {material_factor: 10, general_penalties: {access: 0}, special_penalties: {dust: 0}}
      stages.valve.grades.a.hazard: 0
      constraints.max_unit_hazard: 10.1
    change: {material_factor: 20, general_penalties.exothermic: 1, general_penalties.endothermic: 1, general_penalties.handling: 1,
      general_penalties.enclosed: 1, general_penalties.access: 1, general_penalties.drainage: 1, special_penalties.toxic: 1,
      special_penalties.vacuum: 1, special_penalties.flammable_range: 1, special_penalties.dust: 1, special_penalties.pressure: 1,
      special_penalties.low_temperature: 1, special_penalties.quantity: 1, special_penalties.corrosion: 1, special_penalties.leakage: 1,
      special_penalties.fired_equipment: 1, special_penalties.hot_oil: 1, special_penalties.rotating_equipment: 1}
  - stage: *inner
    at: stages.inner.grades.a.hazard.fedi
    given:
      stages.inner.grades.a.hazard.fedi: &fedi {group: reactor, flow: 1 kg/s, heat_of_combustion: 5 MJ/kg, heat_of_reaction: 700 kJ/kg,
        pressure: 20 bar, vapour_pressure: 8 bar, volume: 60 m3, temperature: 70 degC, flash_point: 90 degC, autoignition: 400 degC,
        nfpa_flammability: 2, nfpa_reactivity: 2, pressure_energy: F2}
      stages.valve.grades.a.hazard: 0
      constraints.max_unit_hazard: FEDI
    change: {flow: 2 kg/s, heat_of_combustion: 9 MJ/kg, heat_of_reaction: 2 MJ/kg, pressure: 40 bar, vapour_pressure: 2 bar, volume: 90 m3,
      temperature: 120 degC, flash_point: 20 degC, nfpa_flammability: 4, nfpa_reactivity: 4, k: 1, pressure_energy: F2+F3,
      penalties.pn1: 3, penalties.pn2: 3, penalties.pn3: 3, penalties.pn4: 3, penalties.pn5: 3, penalties.pn6: 3, penalties.pn7: 3,
      penalties.pn8: 3, penalties.pn9: 3, penalties.pn10: 3}
  - stage: *inner
    at: stages.inner.grades.a.hazard.fedi
    given:
      stages.inner.grades.a.hazard.fedi: {<<: *fedi, group: fired, heat_of_reaction: 0 kJ/kg, flash_point: 20 degC}
      stages.valve.grades.a.hazard: 0
      constraints.max_unit_hazard: FEDI
    change: {group: physical, autoignition: 80 degC}

# Each number of these is raised in turn: as an uncertain `mttr`, and as both times of a mode.
distributions:
  - {triangular: {min: 50, mode: 100, max: 200}}
  - {pert: {min: 50, mode: 100, max: 200}}
  - {uniform: {min: 50, max: 200}}
  - {normal: {mean: 100, sd: 10}}
  - {lognormal: {mean: 100, sd: 10, shift: 20}}
  - {gamma: {shape: 100, rate: 1}, unit: h}
lifetimes:
  - {exponential: {mean: 900, shift: 200}}
  - {exponential: {rate: 9 /yr}}
  - {weibull: {shape: 2, scale: 900, shift: 200}}
  - {normal: {mean: 900, sd: 400}}
  - {lognormal: {mean: 900, sd: 400, shift: 200}}
  - {lognormal: {mu: 6, sigma: 0.5}, unit: h}
  - {gumbel_min: {mu: 900, sigma: 300}}
  - {loglogistic: {mu: 6, sigma: 0.3, shift: 200}, unit: h}
  - {fixed: 900}
