"""The field's names for each kind of value, as the headers of tables and as keys in YAML."""

from __future__ import annotations

import functools

_SYNONYMS = {
    "stage": "stage, stage name, tag, tag no, tag number, equipment tag, equipment, equipment name, equipment item,"
    " equipment no, equipment number, equipment id, asset, asset name, component, component name, machine, item,"
    " item name, name, service, subsystem, block, equipment description, item description, description",
    "grade": "grade, grade name, option, alternative, variant",
    "within": "within, parent, parent block, part of, inside",
    "arrangements": "arrangements, arrangement, redundancy, redundancy options, sparing, sparing options,"
    " sparing philosophy, configuration, configurations, config, voting, architecture, koon, moon, k out of n",
    "mtbf": "mtbf, mttf, mean time between failures, mean time between failure, mean time to failure,"
    " mean time to fail, mut, mean up time, mean uptime",
    "failure_rate": "failure rate, λ, lambda, failure rate λ, λ failure rate, fail rate, failure frequency,"
    " rate of failure, mean failure rate, failures, fit, fit rate, fpmh, ausfallrate",
    "mttr": "mttr, mttres, mdt, mean down time, mean downtime, mean time to repair, mean time to restore,"
    " mean time to restoration, mean time to recovery, mean repair time, mrt, repair time, time to repair,"
    " restoration time, repair duration, active repair time, repair, to repair, reparaturzeit",
    "availability": "availability, avail, unit availability, verfügbarkeit",
    "cost": "cost, capex, capital cost, equipment cost, purchase cost, purchased cost, purchase price, unit cost,"
    " unit price, price, cost each, cost per unit, capital, investment, kosten, preis",
    "annual_cost": "annual cost, opex, annual opex, yearly cost, annual maintenance cost, fixed opex",
    "repair_cost": "repair cost, cost per repair, cost per failure, cost of repair",
    "quantity": "quantity, qty, count, number, no off, number of units, no of units, units installed, installed,"
    " number installed, qty installed, n, pcs, anzahl, menge",
    "unit": "unit, units, uom, unit of measure, unit of measurement, time unit, time units, einheit, einh, un,"
    " me, maueh, measure, unidad, unité",
    "currency": "currency, ccy, curr, währung",
    "site": "site, plant, facility, location, station, area, installation, platform, field",
    "status": "status, state, order status, system status, user status, wo status",
    "note": "note, notes, comment, comments, remark, remarks",
}
SYNONYMS = {meaning: tuple(names.split(", ")) for meaning, names in _SYNONYMS.items()}
"""The names for each meaning, best first, in lower case and without punctuation."""

_KEYS = ("arrangements", "mtbf", "failure_rate", "mttr", "availability", "cost", "annual_cost", "repair_cost")
_NEED_A_UNIT = ("repair", "to repair", "failures", "fit", "fit rate", "fpmh")  # alone, these could mean other things
_KEY_FOR = {name: key for key in _KEYS for name in SYNONYMS[key] if name not in _NEED_A_UNIT}


@functools.lru_cache(maxsize=1024)
def key_for(word: str) -> str | None:
    """The usual key that another word stands for: `mtbf` for `MTTF`."""
    key = _KEY_FOR.get(word.casefold().replace("_", " "))
    return None if key == word else key
