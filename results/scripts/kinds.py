"""The rows of the tables for several kinds of cell, and the reversible rules among them."""

import tempfile

from scripts.states import Row

import ncsearch


def _periodic(part, neighborhood, states, second_method, *periods):
    return [Row(part, neighborhood, states, "", second_method, period=str(p)) for p in periods]


PERIODS = [
    *_periodic("lines", "1x3", 2, "closed walks", 2, 3, 4, 5, 6, 10, 100),
    *_periodic("lines", "1x4", 2, "closed walks", 2, 3, 4, 5, 6, 10, 30),
    *_periodic("lines", "1x3", 3, "closed walks", 2, 3, 4, 10),
    *_periodic("lines", "1x4", 3, "other equations", 2),
    *_periodic("long", "1x4", 3, "", 3),
    *_periodic("lines", "1x3", 4, "other equations", 2, 3, 4),
    *_periodic("long", "1x3", 4, "", 5),
    *_periodic("lines", "1x3", 5, "other equations", 2),
    *_periodic("lines", "1x5", 2, "listing", 2, 3),
    *_periodic("lines", "1x5", 2, "other equations", 4, 5, 6),
    *_periodic("long", "1x5", 2, "", 10),
    *_periodic("lines", "1x6", 2, "other equations", 2, 3),
    *_periodic("planes", "von-neumann", 2, "SAT", "checkerboard", "2x1", "2x2"),
    *_periodic("planes", "von-neumann", 2, "listing", "2x3", "3x3"),
    *_periodic("planes", "von-neumann", 2, "other equations", "3x4"),
    *_periodic("planes", "von-neumann", 3, "other equations", "checkerboard", "2x1"),
    *_periodic("planes", "2x3", 2, "listing", "checkerboard", "2x2"),
    *_periodic("planes", "2x3", 2, "other equations", "2x3"),
    *_periodic("planes", "hexagonal", 2, "listing", "checkerboard"),
    *_periodic("planes", "triangular", 2, "SAT", "2x2"),
    *_periodic("planes", "triangular", 2, "listing", "2x4"),
    *_periodic("planes", "triangular", 2, "other equations", "4x4"),
    *_periodic("planes", "triangular", 3, "other equations", "2x2"),
]
GRIDS = [
    Row("counts", "triangular", 2, "", "SAT"),
    Row("counts", "triangular", 3, "", "listing"),
    Row("counts", "triangular", 4, "", "other equations"),
    *(Row("counts", "triangular", states, "rot180", "listing") for states in (2, 3, 4)),
    Row("counts", "triangular", 5, "rot180", "other equations"),
    *(Row("counts", "triangular", states, "rot120", "side currents") for states in range(2, 15)),
    *(Row("counts", "triangular", states, "rot60", "side currents") for states in range(2, 15)),
    Row("counts", "hexagonal", 2, "", "SAT"),
    Row("counts", "hexagonal", 2, "rot180", "SAT"),
    Row("counts", "hexagonal", 3, "rot180", "other equations"),
    Row("counts", "hexagonal", 2, "rot120", "SAT"),
    Row("counts", "hexagonal", 3, "rot120", "listing"),
    Row("counts", "hexagonal", 2, "rot60", "SAT"),
    Row("counts", "hexagonal", 3, "rot60", "listing"),
]
REVERSIBLE = [
    *(("1x3", 2, period) for period in range(2, 9)),
    *(("1x4", 2, period) for period in (1, 2, 3)),
    *(("1x5", 2, period) for period in (1, 2)),
    *(("1x3", 3, period) for period in (1, 2)),
    *(("von-neumann", 2, period) for period in ("checkerboard", "2x2")),
    *(("hexagonal", 2, period) for period in (1, "checkerboard")),
    ("triangular", 2, None),
    ("triangular", 2, "2x2"),
    ("triangular", 3, None),
]


def reversible():
    """Each list comes with a certificate, which has been verified before the list is given."""
    for neighborhood, states, period in REVERSIBLE:
        with tempfile.TemporaryDirectory() as folder:
            options = {"states": states, "period": period, "certificate": folder}
            rules = sorted(ncsearch.enumerate(neighborhood, require="reversible", **options))
        others = [r for r in rules if any(len(t.support) > 1 for t in getattr(r, "rules", [r]))]
        yield {
            "neighborhood": neighborhood,
            "states": states,
            "period": period,
            "reversible": len(rules),
            "more_than_copies": len(others),
            "example": ncsearch.convert(others[0]) if others else "",
        }
