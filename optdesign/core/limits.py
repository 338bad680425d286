"""Limits on the size of an input, checked before it can exhaust time or memory."""

FILE_BYTES = 20_000_000
NESTING = 32
VALUES = 2_000_000  # with every YAML alias expanded
STAGES = 20_000
LIST_LENGTHS = {"stages": STAGES}  # by top-level key; checked before a file is parsed
UNITS_A_STAGE = 128
STOCK = 200  # of one spare part
OPTIONS_A_STAGE = 20_000
OPTIONS = 1_000_000
TABLE_CELLS = 20_000_000  # stages × options of the largest stage × (capacity levels + resources)
DEPTH = 5  # trains or branches, one inside another
LEVELS = 100_000  # distinct capacities of one block
PAIRS_OF_LEVELS = 5_000_000  # of two blocks in parallel
STATES_A_CHAIN = 2_000
STATES = 500_000  # over the mixed-grade chains that have no closed form
STATES_WITH_STOPS, ALL_STATES_WITH_STOPS = 600, 100_000  # of one option and of a stage, where it has stop rules
INDEPENDENT_STATES = 5_000_000  # over the options of one stage of catalogue sizes
ENUMERATED_DESIGNS = 20_000_000
SAMPLES = 1_000_000
DRAWS = 50_000_000  # samples × uncertain inputs, and samples × stages
CASES = 100_000  # points of a sweep, rows of a scenario table
