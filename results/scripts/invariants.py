"""Which conserving Moore rules conserve something besides their particles."""

import csv
import itertools
from pathlib import Path

import numba
import numpy as np
from scipy.stats import binomtest
from scripts.invariants_filter import Filter, patterns

import ncsearch
from ncsearch.automata.batch import to_tables
from ncsearch.automata.couples.recovery import couple_of
from ncsearch.automata.neighborhood import MOORE
from ncsearch.invariance.candidates import Tori, _eliminate
from ncsearch.invariance.densities import PRIME
from ncsearch.invariance.invariants import Invariants
from ncsearch.invariance.shapes import ordered_shapes, parse_window
from ncsearch.pictures.canvas import save_figure
from ncsearch.pictures.gallery import gallery_figure
from ncsearch.pictures.grids import Panel

GROUP = "symmetry,dual"
SAMPLE, UNFILTERED, SEED = 300_000, 500, 1
COARSE = {"size": "64x64", "density": 0.5, "steps": 256, "seed": 1}
"""The survey's test of freezing."""
SIMPLEST = "Id d=1111"


def agree(first: object, second: object, what: str) -> None:
    if first != second:
        raise SystemExit(f"the two methods disagree on {what}: {first} and {second}")


def observed_dimension(rule: ncsearch.Rule, window: str) -> int:
    """By floating-point ranks, of how often each pattern occurs on random tori. Not a proof."""
    box = [range(int(side)) for side in window.split("x")]
    size, random = 1 << len(box[0]) * len(box[1]), np.random.default_rng(SEED)
    grids = random.random((size + 600, 12, 12)) < random.uniform(0.1, 0.9, (size + 600, 1, 1))
    before, after = (
        np.array([np.bincount(seen.ravel(), minlength=size) for seen in patterns(each, *box)])
        for each in (grids, rule.table[patterns(grids, range(-1, 2), range(-1, 2))])
    )
    return int(np.linalg.matrix_rank(before - before[0]) - np.linalg.matrix_rank(after - before))


def confirmed(rule: ncsearch.Rule, window: str) -> Invariants:
    found = ncsearch.invariants(rule, window)
    agree(found.dimension, observed_dimension(rule, window), f"{rule} in {window}")
    return found


def class_size(rule: ncsearch.Rule) -> int:
    cells = MOORE.contents.reshape(-1, 3, 3)
    turned = (np.rot90(each, k, (1, 2)) for each in (cells, cells[:, ::-1]) for k in range(4))
    tables = [rule.table[each.reshape(-1, 9) @ (1 << np.arange(9)[::-1])] for each in turned]
    return len({table.tobytes() for each in tables for table in (each, 1 - each[::-1])})


@numba.njit
def _nullities(tables, seen, before, windows, kinds, shapes):
    """The product's own first step, modulo its large prime, with no Python for each rule."""
    left, multiples = np.empty(len(tables), np.int64), np.zeros((10, 10), np.uint32)
    for i in range(len(tables)):
        multiples[:] = 0
        rank, order = 0, np.arange(10)
        for tori in (slice(0, 10), slice(10, len(seen))):
            if rank < 9:
                given = tables[i], seen[tori], before[tori], windows, kinds, 2, 16, shapes
                rank, _ = _eliminate(*given, order, multiples, rank, PRIME, len(seen))
        left[i] = 10 - rank
    return left


def _rules(tables: np.ndarray) -> list[ncsearch.Rule]:
    return [ncsearch.Rule.from_table(MOORE, table) for table in tables]


def _all_classes():
    classes = 0
    for batch in ncsearch.enumerate("moore", up_to=GROUP).batches():
        classes += len(batch)
        yield to_tables(batch, MOORE)
    agree(classes, ncsearch.count("moore", up_to=GROUP), "the number of classes")


def _rows(rules: list[ncsearch.Rule], windows: list[str]):
    """Those with more than the particles in one of the windows."""
    for rule in sorted(rules):
        found = {window: confirmed(rule, window) for window in windows}
        if any(each.dimension > 1 for each in found.values()):
            [measured] = ncsearch.measure(rule, **COARSE)
            yield {
                "rule": rule.hex,
                "couple": couple_of(rule) or "",
                "rules in class": class_size(rule),
                "freezes": measured["activity"] == 0,
                **{f"dimension {window}": each.dimension for window, each in found.items()},
                **{
                    f"densities {window}": "; ".join(each.densities) if rule.support[1:] else "all"
                    for window, each in found.items()
                },
            }


def square():
    """Every class in 2x2, by both methods."""
    quick, window = Filter("2x2"), parse_window("2x2")
    grids = np.random.default_rng(SEED).integers(2, size=(400, 5, 6), dtype=np.uint8)
    tori, first, second = Tori.of(grids, MOORE, window), [], []
    for tables in _all_classes():
        first += _rules(tables[quick.passes(tables)])
        second += _rules(tables[_nullities(tables, *tori, ordered_shapes(window)) > 1])
    rows = list(_rows(first, ["2x2"]))
    agree([row["rule"] for row in rows], [rule.hex for rule in sorted(second)], "2x2")
    return rows


def oblong():
    """Every class in 2x3. A class holds turned rules, so its one rule is tried in 3x2 too."""
    wide, tall = Filter("2x3"), Filter("3x2")
    passing = (tables[wide.passes(tables) | tall.passes(tables)] for tables in _all_classes())
    return _rows(_rules(np.concatenate(list(passing))), ["2x3", "3x2"])


def sampled():
    """A uniform sample in 3x3. Its first rules also go to `invariants` with no filter."""
    quick, batches = Filter("3x3"), list(ncsearch.sample("moore", SAMPLE, seed=SEED).batches())
    tables = to_tables(np.concatenate(batches), MOORE)
    having = [r for r in _rules(tables[quick.passes(tables)]) if confirmed(r, "3x3").dimension > 1]
    for found in ncsearch.invariants(_rules(tables[:UNFILTERED]), "3x3"):
        agree(found.dimension > 1, found.rule in having, f"{found.rule} in 3x3")
    low, high = binomtest(len(having), SAMPLE).proportion_ci(0.95)
    yield {
        "sample": SAMPLE,
        "seed": SEED,
        "with more": len(having),
        "share from": f"{low:.3g}",
        "share to": f"{high:.3g}",
        "rules": " ".join(rule.hex for rule in having),
    }


def freezing(folder: Path):
    rules = list(ncsearch.read_rules(folder.parent / "survey" / "lists" / "freezing.hex.gz"))
    tables = np.array([rule.table for rule in rules])
    for window in ("2x2", "3x3"):
        having = [found.rule for found in ncsearch.invariants(rules, window) if found.dimension > 1]
        passing = itertools.compress(rules, Filter(window).passes(tables))
        agree(having, [rule for rule in passing if observed_dimension(rule, window) > 1], window)
        couples = "; ".join(str(couple_of(rule) or rule) for rule in having)
        yield {"window": window, "listed": len(rules), "with more": len(having), "rules": couples}


def draw(path: Path) -> None:
    rule, panels = ncsearch.parse_rule(SIMPLEST, "moore"), []
    start = np.zeros((9, 9), np.uint8)
    start[2:7, 1:8] = 1
    start[6, 2] = start[5, 5] = 0
    for steps in (0, 1, 4):
        grid = ncsearch.simulate(rule, start, steps=steps).grid
        pairs = [(grid & np.roll(grid, 1, axis)).sum() for axis in (1, 0)]
        panels.append(Panel(f"Step {steps}\n{pairs[0]} pairs in rows, {pairs[1]} in columns", grid))
    save_figure(
        gallery_figure(
            SIMPLEST, "Lone holes rise, and the number of adjacent pairs in rows stays", panels
        ),
        path,
    )


PARTS = ("2x2", "2x3", "3x3", "freezing", "picture")


def remake(folder: Path, part: str) -> None:
    if part == "picture":
        return draw(folder / "simplest.png")
    tables = {"2x2": square, "2x3": oblong, "3x3": sampled, "freezing": lambda: freezing(folder)}
    rows = list(tables[part]())
    with open(folder / f"{part}.csv", "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
