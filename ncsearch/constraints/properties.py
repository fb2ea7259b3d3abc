"""The properties that a selection can require or forbid.

To add one, add an entry to `PROPERTIES`, and its plain test to `certificates/definitions.py`.
The commands' help and the manual are drawn from the entry.
"""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from ncsearch.automata.couples.atoms import omegas
from ncsearch.automata.directions import Offset, direction_name, negate, parse_direction
from ncsearch.automata.equivalence import named_symmetry
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.tiling import Layout, tiling_of
from ncsearch.constraints.model import Model, entry, for_each_kind
from ncsearch.constraints.relations import Pairs, all_different, at_most, equal, invariant, toggles
from ncsearch.errors import InputError, quoted, unknown


@dataclass(frozen=True)
class Property:
    form: str
    """Its name, and its argument if it has one; brackets mark an optional one."""
    meaning: str
    """Completes "The rule …"."""
    model: Callable[[Layout, str], Model] | None
    """From the neighborhood and the argument, a model with no auxiliaries whose conserving
    solutions have the property. None if no such model exists: `Problem` has a field for it."""

    @property
    def name(self) -> str:
        return self.form.partition(":")[0].rstrip("[")


def _symmetric(name: str, neighborhood: Layout, _: str) -> Model:
    return invariant(neighborhood, named_symmetry(name, neighborhood))


def _self_dual(neighborhood: Neighborhood, _: str) -> Model:
    full = neighborhood.patterns - 1
    return equal(neighborhood, ((entry(p), -entry(full - p)) for p in range(full + 1)))


def _marked(neighborhood: Neighborhood, mask: str) -> tuple[Offset, ...]:
    return neighborhood.parse_cells(mask) if mask else neighborhood.cells


def _fillings(neighborhood: Neighborhood, cells: Iterable[Offset]) -> Pairs:
    return (pair for cell in cells for pair in toggles(neighborhood, cell))


def _monotone(neighborhood: Neighborhood, mask: str) -> Model:
    return at_most(neighborhood, _fillings(neighborhood, _marked(neighborhood, mask)))


def _antitone(neighborhood: Neighborhood, mask: str) -> Model:
    pairs = _fillings(neighborhood, _marked(neighborhood, mask))
    return at_most(neighborhood, ((with_, without) for without, with_ in pairs))


def _permutive(neighborhood: Neighborhood, mask: str) -> Model:
    states = neighborhood.states
    groups = (
        [entry(p + bit * state) for state in range(states)]
        for bit in map(neighborhood.bits.__getitem__, _marked(neighborhood, mask))
        for p in range(neighborhood.patterns)
        if not p // bit % states
    )
    return all_different(neighborhood, groups)


def _reads(neighborhood: Neighborhood, mask: str) -> Model:
    marked = _marked(neighborhood, mask)
    ignored = (cell for cell in neighborhood.cells if cell not in marked)
    return equal(neighborhood, _fillings(neighborhood, ignored))


def _totalistic(neighborhood: Neighborhood, _: str, *, outer: bool = False) -> Model:
    """Moving one particle between two of the summed cells changes nothing."""
    if outer and neighborhood.origin not in neighborhood.bits:
        raise InputError(f"outer-totalistic has no meaning on {neighborhood}: it lacks its origin")
    bits = [bit for cell, bit in neighborhood.bits.items() if any(cell) or not outer]
    states = neighborhood.states
    pairs = (
        (entry(p), entry(p - giver + taker))
        for giver, taker in itertools.combinations(bits, 2)
        for p in range(neighborhood.patterns)
        if p // giver % states and p // taker % states < states - 1
    )
    return equal(neighborhood, pairs)


def _drift(neighborhood: Neighborhood, direction: str, *, holes: bool = False) -> Model:
    step = parse_direction(direction, neighborhood.dimension)
    if negate(step) not in neighborhood.bits:
        possible = " ".join(map(direction_name, omegas(neighborhood)))
        raise InputError(
            f"{'hole-' * holes}drift:{direction} has no meaning on {neighborhood}, "
            f"whose drifts are {possible}"
        )
    model, lone = Model.of_tables(neighborhood), neighborhood.bits[negate(step)]
    if holes:
        return model.assuming([-model.thresholds(entry(neighborhood.patterns - 1 - lone))[-1]])
    return model.assuming([entry(lone)])


def _symmetry(name: str, words: str) -> Property:
    return Property(name, f"commutes with {words}", partial(_symmetric, name))


def _of_tables(form: str, meaning: str, model: Callable[[Neighborhood, str], Model]) -> Property:
    """With several kinds of cell, it is asked of each kind's table."""

    def of_each(layout: Layout, argument: str) -> Model:
        tiling = tiling_of(layout)
        if tiling.triangular and "DIRECTION" in form and parse_direction(argument, 2)[0]:
            raise InputError("on triangular, only the drifts none, l and r are open to both kinds")
        own_mask = tiling.own_mask if "MASK" in form else lambda _, text: text
        read = set(tiling.neighborhoods)
        return for_each_kind(layout, {own: model(own, own_mask(own, argument)) for own in read})

    return Property(form, meaning, of_each)


PROPERTIES = {
    each.name: each
    for each in (
        _symmetry("rot90", "a quarter turn"),
        _symmetry("rot180", "a half turn"),
        _symmetry("rot60", "a sixth of a turn of the hexagonal or triangular grid"),
        _symmetry("rot120", "a third of a turn of the hexagonal or triangular grid"),
        _symmetry("mirror-lr", "the reflection that swaps left and right"),
        _symmetry("mirror-tb", "the reflection that swaps top and bottom"),
        _symmetry("mirror-diag", "the reflection that fixes NW and SE"),
        _symmetry("mirror-anti", "the reflection that fixes NE and SW"),
        _of_tables("self-dual", "treats holes as it treats particles", _self_dual),
        _of_tables("monotone[:MASK]", "never falls when a marked cell gains a particle", _monotone),
        _of_tables("antitone[:MASK]", "never rises when a marked cell gains a particle", _antitone),
        _of_tables("permutive:MASK", "changes whenever one marked cell changes", _permutive),
        _of_tables("reads:MASK", "ignores the unmarked cells", _reads),
        _of_tables("totalistic", "depends only on the sum of the cells", _totalistic),
        _of_tables(
            "outer-totalistic",
            "depends only on its own cell and the sum of the others",
            partial(_totalistic, outer=True),
        ),
        _of_tables("drift:DIRECTION", "moves a lone particle that way; none if it stays", _drift),
        _of_tables(
            "hole-drift:DIRECTION",
            "moves a lone hole that way; none if it stays",
            partial(_drift, holes=True),
        ),
        Property("omega:OMEGA", "has a couple with that shift, such as Id or Sul", None),
        Property("reversible", "has an inverse rule", None),
        Property("traceable", "has a source map, which says where each particle came from", None),
    )
}


def split_property(text: str) -> tuple[Property, str]:
    """A property and its argument, which is empty if it has none."""
    name, colon, argument = (part.strip() for part in str(text).partition(":"))
    if (found := PROPERTIES.get(name := name.lower())) is None:
        raise unknown("property", name, PROPERTIES)
    form = found.form.removeprefix(name)
    if (colon and not (form and argument)) or (form.startswith(":") and not argument):
        raise InputError(f"write {found.form}, not {quoted(text)}")
    return found, argument
