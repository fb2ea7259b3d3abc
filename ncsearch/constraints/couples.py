"""R1/R2 compatibility, linked to the table."""

from functools import cache

from ncsearch.automata.atoms import atoms, conflict_graph
from ncsearch.automata.directions import Offset, direction_name, omega_name
from ncsearch.automata.neighborhood import Neighborhood
from ncsearch.automata.rule import members, shift_rule
from ncsearch.constraints.model import Model, entry


@cache
def couples(neighborhood: Neighborhood, shifts: tuple[Offset, ...]) -> Model:
    """A solution is the table of a couple whose Ω is one of ``shifts``.

    The auxiliaries are the couple: one variable for each Ω, and one for each of its atoms. The
    chosen atoms are independent in the conflict graph, and f = shift − losses + gains.
    """
    model = Model(neighborhood.patterns)
    sums = [[(entry(pattern), -1)] for pattern in range(neighborhood.patterns)]
    choices = []
    for shift in shifts:
        omega = omega_name(shift)
        chosen = model.new_variable(f"Omega = {omega}")
        choices.append((chosen, 1))
        for pattern in members(shift_rule(neighborhood, shift).number):
            sums[pattern].append((chosen, 1))
        variables = []
        for atom in atoms(neighborhood, shift):
            name = f"{omega} {direction_name(atom.direction)}={atom.condition}".rstrip("=")
            variables.append(variable := model.new_variable(f"Lambda has {name}"))
            model.add_clause([-variable, chosen])
            for patterns, sign in ((atom.losing, -1), (atom.gaining, 1)):
                for pattern in members(patterns):
                    sums[pattern].append((variable, sign))
        for i, j in sorted(conflict_graph(neighborhood, shift).edges):
            model.add_clause([-variables[i], -variables[j]])
    model.add_linear(choices, 1, 1)
    for terms in sums:
        model.add_linear(terms, 0, 0)
    return model
