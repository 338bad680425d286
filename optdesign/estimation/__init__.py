"""Failure rates, repair times and costs estimated from plant data, and the best age to replace a machine.

Start with the study that you need. The four estimates each end in a grade for the plant file (`grades`).

    study             public function              mathematics                     input table
    rates             estimate_rate, merge_rates
    life_study        estimate_life                life, families, mean_range      readers.lives
    log_study         estimate_log                 log_records, exposure, meters   readers.work_orders
    compressor        size_compressor
    replacement       replacement, of machines     crow_amsaa                      readers.failure_history
    part_replacement  replacement, of parts        age_replacement, life           readers.lives

`text`, `replacement_text` and `plots` show the results.

The methods follow Al-Douri (2021), chapter 2; Vatn (1993); the NIST/SEMATECH
e-Handbook of Statistical Methods; MIL-HDBK-189; and Calixto. See docs/estimation.md and docs/replacement.md.
"""
