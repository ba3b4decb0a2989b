"""The largest input that is accepted. docs/formats.md lists these for users."""

MAX_NODES = 200_000
MAX_MATRIX_NODES = 12_000
MAX_MATRIX_FILE_NODES = 3_000
MAX_EXACT_STOPS = 1_000  # of the route search and the arc model
MAX_EDGE_STOPS = 4_000
MAX_KINDS = 4  # of vehicles, at the most stops of a method. Half the stops allow four times as many
MAX_ARCS = 200_000  # of the arc model: more would not fit in the default memory limit
MAX_VEHICLES = 1_000_000
MAX_FLEET = 1_000  # entries of a list of vehicles
MAX_FILE_BYTES = 200_000_000
MAX_TABLE_BYTES = 20_000_000
MAX_COLUMNS = 200
MAX_JSON_DEPTH = 20
MAX_MAGNITUDE = 1e15
