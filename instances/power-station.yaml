# A power station: five stages of catalogue units in unlike sizes, at least cost for a demand curve.
# Figures after Levitin, Lisnianski and Elmakis (1997), not checked against the paper. Costs are in millions.
format: 1
name: Levitin's power station
objective: capital
existing: false
constraints:
  min_demand_met: 99%

demand:  # 4,203, 788, 1,228 and 2,536 hours
  - {rate: 100%, share: 0.4800685323}
  - {rate: 80%, share: 0.0900057110}
  - {rate: 50%, share: 0.1402627070}
  - {rate: 20%, share: 0.2896630497}

stages:
  - name: subsystem 1
    max_units: 6
    mix_grades: true
    standby: hot
    grades:
      - {name: type 1, size: 120%, availability: 0.980, cost: 0.59}
      - {name: type 2, size: 100%, availability: 0.977, cost: 0.535}
      - {name: type 3, size: 85%, availability: 0.982, cost: 0.47}
      - {name: type 4, size: 85%, availability: 0.978, cost: 0.42}
      - {name: type 5, size: 48%, availability: 0.983, cost: 0.4}
      - {name: type 6, size: 31%, availability: 0.920, cost: 0.18}
      - {name: type 7, size: 26%, availability: 0.984, cost: 0.22}
  - name: subsystem 2
    max_units: 6
    mix_grades: true
    standby: hot
    grades:
      - {name: type 1, size: 100%, availability: 0.995, cost: 0.205}
      - {name: type 2, size: 92%, availability: 0.996, cost: 0.189}
      - {name: type 3, size: 53%, availability: 0.997, cost: 0.091}
      - {name: type 4, size: 28%, availability: 0.997, cost: 0.056}
      - {name: type 5, size: 21%, availability: 0.998, cost: 0.042}
  - name: subsystem 3
    max_units: 6
    mix_grades: true
    standby: hot
    grades:
      - {name: type 1, size: 100%, availability: 0.971, cost: 7.525}
      - {name: type 2, size: 60%, availability: 0.973, cost: 4.72}
      - {name: type 3, size: 40%, availability: 0.971, cost: 3.59}
      - {name: type 4, size: 20%, availability: 0.976, cost: 2.42}
  - name: subsystem 4
    max_units: 6
    mix_grades: true
    standby: hot
    grades:
      - {name: type 1, size: 115%, availability: 0.977, cost: 0.18}
      - {name: type 2, size: 100%, availability: 0.978, cost: 0.16}
      - {name: type 3, size: 91%, availability: 0.978, cost: 0.15}
      - {name: type 4, size: 72%, availability: 0.983, cost: 0.121}
      - {name: type 5, size: 72%, availability: 0.981, cost: 0.102}
      - {name: type 6, size: 72%, availability: 0.971, cost: 0.096}
      - {name: type 7, size: 55%, availability: 0.983, cost: 0.071}
      - {name: type 8, size: 25%, availability: 0.982, cost: 0.049}
      - {name: type 9, size: 25%, availability: 0.977, cost: 0.044}
  - name: subsystem 5
    max_units: 6
    mix_grades: true
    standby: hot
    grades:
      - {name: type 1, size: 128%, availability: 0.984, cost: 0.986}
      - {name: type 2, size: 100%, availability: 0.983, cost: 0.825}
      - {name: type 3, size: 60%, availability: 0.987, cost: 0.49}
      - {name: type 4, size: 51%, availability: 0.981, cost: 0.475}
