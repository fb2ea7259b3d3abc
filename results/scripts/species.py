"""The rows of the table of rules that conserve each state."""

from functools import partial

from scripts.states import SECOND_METHODS, Row

Each = partial(Row, weights="each")
ByCurrents = partial(Each, first_method=SECOND_METHODS["currents"])

ROWS = [
    *(Each("small", "1x3", states, "", "swaps") for states in range(3, 12)),
    Each("large", "1x3", 12, "", "swaps"),
    *(ByCurrents("large", "1x3", states, "", "swaps") for states in range(13, 17)),
    Each("small", "1x4", 3, "", "currents", "6,312 [2]"),
    Each("small", "1x4", 4, "", "currents"),
    ByCurrents("lines", "1x4", 5),
    ByCurrents("1x4", "1x4", 6),
    ByCurrents("lines", "1x5", 3),
    *(Each("small", "2x2", states, "", "diagram") for states in range(3, 10)),
    *(Each("large", "2x2", states, "", "shifts") for states in (10, 11, 12)),
    Each("small", "2x3", 3, "", "diagram"),
    Each("2x3", "2x3", 4),
    *(Each("small", "von-neumann", states, "", "diagram") for states in range(3, 7)),
    *(Each("large", "von-neumann", states, "", "swaps") for states in (7, 8)),
    Each("small", "von-neumann:3", 3, "", "diagram"),
    *(Each("large", "von-neumann:3", states, "", "swaps") for states in (4, 5)),
    Each("hexagonal", "hexagonal", 3, "", "other equations"),
]
