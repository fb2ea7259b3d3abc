"""Properties of rules, each written once as clauses on the table."""

from collections.abc import Iterable

from ncsearch.automata.atoms import omegas
from ncsearch.automata.directions import Offset, direction_name, negate, parse_direction
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.symmetry import PLANE, Symmetry, named_symmetry
from ncsearch.constraints.model import Model, entry
from ncsearch.errors import InputError, quoted, unknown

_BY_MASK = ("monotone", "antitone", "permutive", "reads")
_ARGUMENTS = {
    **dict.fromkeys([*PLANE, "self-dual", "reversible", "traceable"], ""),
    "monotone": "[:MASK]",
    "antitone": "[:MASK]",
    "permutive": ":MASK",
    "reads": ":MASK",
    "drift": ":DIRECTION",
    "hole-drift": ":DIRECTION",
    "omega": ":OMEGA",
}
PROPERTIES = tuple(name + argument for name, argument in _ARGUMENTS.items())


def split_property(text: str) -> tuple[str, str]:
    """A property's name and its argument, which is empty if it has none."""
    name, colon, argument = (part.strip() for part in str(text).partition(":"))
    name = name.lower()
    if name not in _ARGUMENTS:
        raise unknown("property", name, _ARGUMENTS)
    form = _ARGUMENTS[name]
    if (colon and not (form and argument)) or (form.startswith(":") and not argument):
        raise InputError(f"write {name}{form}, not {quoted(text)}")
    return name, argument


def table_property(neighborhood: Neighborhood, name: str, argument: str) -> Model:
    """Among conserving rules, the solutions are those with the property. No auxiliaries."""
    full = neighborhood.patterns - 1
    if name in PLANE:
        return invariant(neighborhood, named_symmetry(name, neighborhood))
    if name == "self-dual":
        return _equal(neighborhood, ((entry(p), -entry(full ^ p)) for p in range(full + 1)))
    if name in _BY_MASK:
        cells = neighborhood.parse_cells(argument) if argument else neighborhood.cells
        if name == "reads":
            cells = tuple(cell for cell in neighborhood.cells if cell not in cells)
        pairs = [pair for cell in cells for pair in toggles(neighborhood, cell)]
        if name == "monotone":
            return Model(full + 1, clauses=[(-without, with_) for without, with_ in pairs])
        if name == "antitone":
            return Model(full + 1, clauses=[(without, -with_) for without, with_ in pairs])
        return _equal(neighborhood, ((a, b if name == "reads" else -b) for a, b in pairs))
    step = parse_direction(argument, neighborhood.dimension)
    if negate(step) not in neighborhood.bits:
        possible = " ".join(map(direction_name, omegas(neighborhood)))
        raise InputError(
            f"{name}:{argument} has no meaning on {neighborhood}, whose drifts are {possible}"
        )
    lone = neighborhood.bits[negate(step)]
    return Model(full + 1).assuming([entry(lone) if name == "drift" else -entry(full ^ lone)])


def invariant(neighborhood: Neighborhood, symmetry: Symmetry) -> Model:
    """A solution is a table that the symmetry leaves as it is."""
    images = symmetry.permutation(neighborhood).tolist()
    return _equal(neighborhood, ((entry(p), entry(q)) for p, q in enumerate(images) if p != q))


def toggles(neighborhood: Neighborhood, cell: Offset) -> list[tuple[int, int]]:
    """The pairs of entries that differ only in this cell: without a particle there, and with."""
    bit = neighborhood.bits[cell]
    return [(entry(p), entry(p | bit)) for p in range(neighborhood.patterns) if not p & bit]


def _equal(neighborhood: Neighborhood, pairs: Iterable[tuple[int, int]]) -> Model:
    clauses = (tuple(sorted(clause)) for a, b in pairs for clause in ((a, -b), (-a, b)))
    return Model(neighborhood.patterns, clauses=list(dict.fromkeys(clauses)))
