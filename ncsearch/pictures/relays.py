"""The card of a relay map."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ncsearch.automata.directions import direction_name, negate
from ncsearch.automata.relay_map import RelayMap
from ncsearch.pictures.canvas import caption
from ncsearch.pictures.moves import Tile, tiles_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def relay_card(relays: RelayMap) -> Figure:
    neighborhood = relays.rule.neighborhood
    origin = neighborhood.origin
    blank = dict.fromkeys([origin, *neighborhood.cells])
    tiles = [
        Tile(direction_name(m.direction), blank | dict(m.when), negate(m.direction), origin)
        for m in relays.moves
    ] + [
        Tile(f"pass {direction_name(m.direction)}", blank | dict(m.when), origin, m.direction)
        for m in relays.relays
    ]
    subtitle = "A relay map: a particle follows each arrow, and may be passed on in the same step."
    return tiles_figure(caption(relays.rule), subtitle, tiles)
