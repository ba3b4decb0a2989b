"""The largest input that is accepted. docs/formats.md lists these for users."""

MAX_NODES = 200_000
MAX_MATRIX_NODES = 12_000
MAX_LAYOUT_MATRIX_NODES = 3_000  # where a benchmark's layout needs a matrix
MAX_PATH_STEPS = 3e10  # of --pass-through: nodes times legs
MAX_EXACT_STOPS = 1_000  # of the route search and the arc model
MAX_EDGE_STOPS = 4_000
MAX_TABLE_STOPS = 6_000  # of the bound by walks
MAX_KINDS = 4  # of vehicles, at the most stops of a method. Half the stops allow four times as many
MAX_ARCS = 200_000  # of the arc model: more would not fit in the default memory limit
MAX_VEHICLES = 1_000_000
MAX_FLEET = 1_000  # entries of a list of vehicles
MAX_DAYS = 366  # of a plan
MAX_SHIFT_DAYS = 60  # of one route, on which hours repeat
MAX_WINDOWS = 48  # of a stop on one day
MAX_LOADS = 20
MAX_FILE_BYTES = 200_000_000
MAX_MATRIX_BYTES = 4_000_000_000  # of a CSV or JSON file that is read piece by piece
MAX_TABLE_BYTES = 20_000_000
MAX_COLUMNS = 200
MAX_JSON_DEPTH = 20
MAX_JSON_ENTRY = 4_000_000  # characters of one stop, or one row of a matrix
MAX_MAGNITUDE = 1e15
PROOF_SECONDS = 300.0  # of a replay, unless the user allows more
EXPLAIN_SECONDS = 20.0  # of each solve of `explain`, likewise
