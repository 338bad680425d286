"""Feed supply risk: what pipeline shutdowns cost a plant.

Start at `study`, which compares feedstock pathways. `outages` and `scatter` hold the mathematics, `systems` fits
rates and durations to records, and `block` makes a pipeline a stage of a plant.

Al-Douri (2021), Systematic Frameworks for Reliability, Availability, and Maintainability (RAM) Considerations in
Chemical Process Design, PhD dissertation, Texas A&M University, chapter 4.
"""
