"""Sizes past which a resilience file is refused before it can exhaust time or memory."""

STEPS = 10_000
CASES = 50  # variants, and as many measures
EVIDENCE = 200
COUPLINGS = 1_000

EVENTS = 500  # basic events and barriers; the BDD's recursion is as deep as this
GATES = 1_000
BRANCHES = 256
DIAGRAM_STEPS = 500_000

NODES = 500
TABLE_CELLS = 200_000  # over all of a network's tables
JOINED_NODES = 2_000  # with the part of the bow-tie that feeds the network, at one node per gate input
CLIQUE_CELLS = 2**20
INFERENCE_CELLS = 200_000_000  # the cells of all cliques, times the inferences to run
CELLS_PER_NODE = 300  # the fixed cost of a node in one inference, in cells
