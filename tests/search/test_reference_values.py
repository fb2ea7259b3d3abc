"""Known figures. Moore's total and its counts under properties are Bołt's (houp/int-solver)."""

import itertools

import pytest
from reference import OUTSIDE_HEX

import ncsearch
from ncsearch import count
from ncsearch.automata.neighborhood import MOORE
from ncsearch.budget import Budget
from ncsearch.search.space.uniqueness import shared_table

AXES, DIAGONALS = ["l", "r", "u", "d"], ["ul", "ur", "dl", "dr"]


@pytest.mark.parametrize(
    ("neighborhood", "conserving", "couples"),
    [
        ("1x1", 1, 1),
        ("1x2", 2, 2),
        ("1x3", 5, 5),
        ("1x4", 22, None),
        ("1x5", 428, None),
        ("1x6", 133_184, None),
        ("1x7", 14_456_716_197, None),
        ("2x2", 4, 4),
        ("2x3", 74, 74),
        ("2x4", 7_754_652, None),
        ("hexagonal", 503, 359),
        ("111/111/100", 151, 125),
        *((f"von-neumann:{d}", 4 * d + 1, 4 * d + 1) for d in range(1, 6)),
    ],
)
def test_other_neighborhoods(neighborhood, conserving, couples):
    assert count(neighborhood) == conserving
    assert couples in (None, count(neighborhood, family="couples"))


def test_moore():
    assert count("moore") == 147_309_433
    assert count("moore", family="couples") == 36_502_957
    assert count("moore", family="outside") == 110_806_476
    assert count("moore", up_to_symmetry=True) == 18_414_393
    assert count("moore", family="couples", require="reads:111/111/100") == 127
    by_drift = [count("moore", require=f"drift:{d}") for d in ["none", *AXES, *DIAGONALS]]
    assert by_drift == [31_206_669] + [19_531_478] * 4 + [9_494_213] * 4
    assert count("moore", require="drift:ul", cache=False) == 9_494_213
    assert sum(map(len, ncsearch.enumerate("moore").batches())) == 147_309_433


def test_moore_couples_by_omega():
    names = ["Id", *(f"S{direction}" for direction in AXES + DIAGONALS)]
    by_omega = [count("moore", require=f"omega:{name}") for name in names]
    assert by_omega == [35_886_493] + [154_115] * 4 + [1] * 4


def test_no_moore_rule_has_two_couples():
    assert shared_table(MOORE, Budget()) is None
    twice = shared_table(ncsearch.Neighborhood.parse("1x7"), Budget())
    assert twice and ncsearch.conserves(twice)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("rot90", 5),
        ("rot180", 21),
        ("mirror-lr", 2_667),
        ("self-dual", 1_447),
        ("monotone", 9),
        ("monotone:000/010/000", 42_979),
    ],
)
def test_moore_properties(name, expected):
    assert count("moore", require=name) == expected
    if name.startswith("rot"):
        assert count("moore", require=name, family="couples") == expected
        assert count("moore", require=name, engine="sat") == expected


@pytest.mark.slow
def test_the_reversible_moore_rules_are_the_shifts():
    rules = list(ncsearch.enumerate("moore", require="reversible"))
    assert sorted(rule.support for rule in rules) == [(cell,) for cell in MOORE.cells]


@pytest.mark.slow
def test_a_counterexample_reads_seven_cells():
    rule = ncsearch.parse_rule(OUTSIDE_HEX)
    assert ncsearch.conserves(rule) and not ncsearch.couple_of(rule) and len(rule.support) == 7
    for cells in itertools.combinations(MOORE.cells, 6):
        assert count(MOORE.mask(cells), family="outside") == 0
    assert len(ncsearch.find("moore", family="outside", minimize="cells").support) == 7


def test_reproduce(cli, tmp_path):
    status, out, _ = cli("reproduce", "--out", tmp_path)
    assert status == 0
    for fact in [
        "73 of 74 rows agree",
        "prints FFFF8B033F2E8800, but the couple's rule is FFEE8B033F2E8800",
        "2^20 = 1,048,576 choices of free entries, Eq. (NC) leaves 74, the same rules",
        "4 mixed cases",
        "5, 9, 13, 17 rules, that is 4d + 1",
        "170 (Sl), 184 (Id r), 204 (Id), 226 (Id l), 240 (Sr)",
        "l 65,535; r 65,535; u 65,535; d 65,535; ul 15; ur 15; dl 15; dr 15",
        "its table is as printed",
        "36,502,957",
        "147,309,433",
    ]:
        assert fact in out
    counterexample = ncsearch.parse_rule(out.split()[-1])
    assert ncsearch.conserves(counterexample) and not ncsearch.couple_of(counterexample)
    tables = [list(ncsearch.read_rules(tmp_path / f"table{n}.csv")) for n in (1, 2, 3)]
    assert list(map(len, tables)) == [6, 34, 34]
    assert tables[2][-1].hex == "E2C0CC88EECCFCB8"
    row = r"FFEE8B033F2E8800 & $\mathrm{Id}$ & $\{11\}$ & $\{00\}$ \\"
    assert row in (tmp_path / "table2.tex").read_text()
    assert len(list(tmp_path.glob("*.png"))) == 3
