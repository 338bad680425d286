"""Fill the compiler's cache, so that no two workers of the tests compile one thing: python -m tests.machine_code"""

import optdesign
from optdesign.core.compiled import kernel

PUMP = {"name": "pump", "grades": [{"name": "-", "mtbf": 1000, "mttr": 10}]}
TRAINS = {"name": "trains", "arrangements": ["2x100%"], "standby": "cold", "train": [PUMP]}
TANK = {"name": "tank", "tank": {"sizes": ["1 d"], "catch_up": 0.1}}

if __name__ == "__main__":
    kernel.UNCOMPILED_SECONDS = 0
    # The simulation is compiled apart for each of these.
    for stages in ([PUMP | {"arrangements": ["1x100%", "2x100%"]}], [TRAINS], [PUMP, TANK]):
        plant = optdesign.load({"objective": "availability", "stages": stages})
        optdesign.solve(plant)
        optdesign.simulate(plant, years=1, runs=2)
