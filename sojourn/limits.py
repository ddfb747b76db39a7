"""Sizes past which input is refused. docs/limits.md lists them."""

MB = 1024**2

MODEL_BYTES = 8 * MB
YAML_DEPTH = 64
YAML_VALUES = 1_000_000  # with aliases expanded
STATES = 500
RELIABILITY_STATES = 50
COMPONENTS = 100_000
COPIES = 1_000_000_000
BLOCK_DEPTH = 200
GATE_WORK = 20_000_000  # table cells of one m-out-of-n or consecutive block, for each point in time
DECISION_NODES = 2_000_000  # of the decision diagrams of one structure, and of all the steps that build one
SHARED_CASES = 20_000  # cases that large numbers of like shared units split one structure into
CUT_SET_UNITS = 100  # in a cut set that is listed
SIMULATED_UNITS = 20_000

FILE_BYTES = 20 * 1024 * MB
UNPACK_RATIO = 500  # unpacked over packed size, once past UNPACK_FREE_BYTES
UNPACK_FREE_BYTES = 64 * MB
LINE_BYTES = MB
COLUMNS = 20_000
WORKBOOK_BYTES = 1024 * MB  # unpacked
WORKBOOK_CELLS = 30_000_000
INBOX_FILES = 100_000
