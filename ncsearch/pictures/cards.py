"""The picture that stands for a value, in a file or in Jupyter."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from ncsearch.automata.conservation import conserves
from ncsearch.automata.couples.couple import Couple
from ncsearch.automata.couples.recovery import couple_of
from ncsearch.automata.directions import COMPASS, Offset, direction_name, negate, spread
from ncsearch.automata.motion.relay_map import RelayMap
from ncsearch.automata.motion.source_map import Move, SourceMap
from ncsearch.automata.periodic_rule import AnyRule, PeriodicRule
from ncsearch.automata.rule import Rule
from ncsearch.automata.tiling import tiling_of
from ncsearch.errors import InputError
from ncsearch.formats.output import check_output
from ncsearch.formats.text import PathLike
from ncsearch.pictures.canvas import PICTURE_SUFFIXES, caption, png_bytes, save_figure
from ncsearch.pictures.couple_tiles import condition_tile
from ncsearch.pictures.flow import MAX_SHEET, flow_figure
from ncsearch.pictures.grids import Panel, panels_figure, simulation_figure
from ncsearch.pictures.kinds import marked_kinds
from ncsearch.pictures.moves import Tile, tiles_figure
from ncsearch.pictures.polygons import Polygons
from ncsearch.simulation.compiled.evolution import evolve
from ncsearch.simulation.quantities import kept_weights
from ncsearch.simulation.records import FlowDiagram, FlowSheet, Simulation
from ncsearch.simulation.torus import generator, random_grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawable = (
    Rule | PeriodicRule | Couple | SourceMap | RelayMap | Simulation | FlowDiagram | FlowSheet
)


def save_card(value: Drawable, path: PathLike, *, title: bool = True) -> None:
    """Write the picture that Jupyter shows for a value.

    Args:
        value: A rule, a `Couple`, `SourceMap`, `RelayMap` or `Simulation`, or what `flow` gives.
        path: A file that ends in ``.png``, ``.svg`` or ``.pdf``.
        title: Whether the picture has a title.

    >>> save_card(ncsearch.Couple.parse("Id r=*01* u=*10* dl=10"), "d.pdf", title=False)
    >>> open("d.pdf", "rb").read(4)
    b'%PDF'
    """
    if not isinstance(value, Drawable):
        raise InputError(
            f"a card shows a rule, a couple, a map of moves or a run, not {type(value).__name__}"
            + "; parse_rule reads a rule's text" * isinstance(value, str)
        )
    check_output(path, PICTURE_SUFFIXES)
    save_figure(_figure(value), path, title=title)


def png(value: Drawable) -> bytes | None:
    if isinstance(value, FlowSheet) and len(value) > MAX_SHEET:
        return None
    return png_bytes(_figure(value))


def _figure(value: Drawable) -> Figure:
    if isinstance(value, Simulation):
        return simulation_figure(value)
    if isinstance(value, FlowDiagram | FlowSheet):
        return flow_figure(value)
    if isinstance(value, SourceMap):
        return _source_map_card(value)
    if isinstance(value, RelayMap):
        return _relay_map_card(value)
    if isinstance(value, Couple):
        return _couple_card(value)
    couple = couple_of(value) if _may_have_couple(value) else None
    return _couple_card(couple) if couple else _sample_card(value)


def _couple_card(couple: Couple) -> Figure:
    neighborhood, mover = couple.neighborhood, negate(couple.shift)
    tiles = [condition_tile(condition) for condition in couple.printed]
    shift = f"shifts {_in_words(couple.shift)}" if any(couple.shift) else ""
    if tiles:
        rest = f"Then everything {shift}." if shift else "Otherwise it stays."
        subtitle = f"A particle moves where a tile matches. {rest}"
    else:
        origin, subtitle = neighborhood.origin, f"Every particle {shift or 'stays'}."
        tiles = [Tile(couple.omega, {origin: None, mover: 1}, mover, origin)]
    return tiles_figure(caption(couple), subtitle, tiles)


def _in_words(shift: Offset) -> str:
    words = {"u": "up", "d": "down", "l": "left", "r": "right"}
    name = direction_name(shift)
    return "-".join(map(words.__getitem__, name)) if name in COMPASS else f"by {name}"


def _source_map_card(sources: SourceMap) -> Figure:
    tiles = [_move_tile(move, sources.window) for move in sources.moves]
    subtitle = "A source map: a particle arrives where a tile matches."
    return tiles_figure(caption(sources.rule), subtitle, tiles)


def _relay_map_card(relays: RelayMap) -> Figure:
    cells = relays.rule.neighborhood.cells
    tiles = [_move_tile(move, cells) for move in relays.moves]
    tiles += [_move_tile(move, cells, relay=True) for move in relays.relays]
    if not tiles:
        return _figure(relays.rule)
    subtitle = "A relay map: a cell may pass on a particle in the step in which it gets it."
    return tiles_figure(caption(relays.rule), subtitle, tiles)


def _move_tile(move: Move, window: tuple[Offset, ...], *, relay: bool = False) -> Tile:
    """A move is seen from the cell that receives, a relay from the cell that gives."""
    origin = (0,) * len(move.direction)
    cells = {origin: None, **dict.fromkeys(window), **dict(move.when)}
    name = direction_name(move.direction) if any(move.direction) else "stay"
    if relay:
        return Tile(f"relay {name}", cells, origin, move.direction)
    return Tile(name, cells, negate(move.direction), origin)


def _may_have_couple(rule: AnyRule) -> TypeGuard[Rule]:
    return isinstance(rule, Rule) and rule.states == 2 and rule.neighborhood.has_table


def _sample_card(rule: AnyRule) -> Figure:
    """With no conditions to draw, a short run shows what the rule does."""
    axes = spread(rule.neighborhood.cells)
    side = {1: 96, 2: 32, 3: 9}.get(sum(axes), 3)
    shape = tiling_of(rule.neighborhood).fitting([side if wide else 1 for wide in axes])
    start = random_grid(shape, 0.5, generator(0), rule.states)
    history = list(evolve(rule, start, range(49), compiled=False))
    note = "has no couple" if _may_have_couple(rule) else "conserves particles"
    note = note if conserves(rule) else "does not conserve particles"
    kept = None if conserves(rule) else kept_weights(rule)
    note = f"conserves with {kept}" if kept else note
    cells = Polygons.of(rule.neighborhood, shape), marked_kinds(rule.neighborhood, shape)
    first = Panel(
        "a random start", start, states=rule.states, weights=kept, polygons=cells[0], kinds=cells[1]
    )
    panels = [first, replace(first, label="step 8", grid=history[8])]
    if sum(axes) == 1 and start.size == max(shape):
        rows = np.reshape(history, (-1, start.size))
        kinds = None if first.kinds is None else first.kinds.reshape(1, -1)
        panels = [replace(first, label="time runs down", grid=rows, every=1, kinds=kinds)]
    return panels_figure(caption(rule), panels, f"This rule of {rule.neighborhood.title} {note}.")
