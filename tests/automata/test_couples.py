"""Couples with no table, against the table wherever there is one."""

import itertools
import pickle
import re
from random import Random

import numpy as np
import pytest
from couple_cases import LARGE, SMALL, atoms_of, moved, random_couple, random_terms
from hypothesis import given
from hypothesis import strategies as st

from ncsearch import Couple, InputError, Neighborhood, couple_of
from ncsearch.automata.couples.clashes import clashes
from ncsearch.automata.couples.cubes import Cube, covered, difference
from ncsearch.automata.couples.grammar import continues_couple, meant_as_couple, read_couple
from ncsearch.automata.directions import omega_name
from ncsearch.simulation.stepper import step

WORDS = st.text("01**", min_size=6, max_size=6)


def points(*words):
    return {p for word in words for p in itertools.product(*(d.replace("*", "01") for d in word))}


@given(WORDS, st.lists(WORDS, max_size=12))
def test_a_difference_of_cubes_is_exact_and_has_nothing_to_spare(word, others):
    cube, cubes = Cube.of(word), [*map(Cube.of, others)]
    wanted = points(word) - points(*others)
    left = [piece.word(6) for piece in difference(cube, cubes, 64)]
    assert points(*left) == wanted
    assert covered(cube, cubes) == (not wanted)
    for piece in left:
        assert points(*set(left) - {piece}) < wanted
        assert not any(
            points(f"{piece[:i]}*{piece[i + 1 :]}") <= wanted for i in range(6) if piece[i] != "*"
        )


@pytest.mark.parametrize("name", SMALL)
def test_clashes_are_those_of_the_tables(name):
    random = Random(1)
    for _ in range(15):
        cells, shift, terms = random_terms(name, random, 5)
        _, written = read_couple(" ".join([omega_name(shift), *terms]), cells)
        wanted = []
        for first, second in itertools.combinations(dict.fromkeys(terms), 2):
            pairs = itertools.product(atoms_of(first, cells, shift), atoms_of(second, cells, shift))
            pairs = [(a, b) for a, b in pairs if a != b]
            broken = ("R1",) * any(a.losing & b.losing for a, b in pairs)
            broken += ("R2",) * any(a.gaining & b.gaining for a, b in pairs)
            wanted += [(first.rstrip("="), second.rstrip("="), broken)] * bool(broken)
        assert [(str(a), str(b), broken) for a, b, broken in clashes(written)] == wanted


@pytest.mark.parametrize("name", SMALL)
def test_the_written_conditions_step_like_the_table(name):
    random = Random(2)
    for seed in range(4):
        couple = random_couple(name, random)
        grid = np.random.default_rng(seed).integers(0, 2, (9,) * couple.neighborhood.dimension)
        assert np.array_equal(moved(couple, grid), step(couple.rule, grid))
        rebuilt = Couple(couple.neighborhood, couple.shift, couple.atoms)
        assert (rebuilt, hash(rebuilt), str(rebuilt)) == (couple, hash(couple), str(couple))
        assert np.array_equal(moved(rebuilt, grid), moved(couple, grid))


@pytest.mark.slow
@pytest.mark.parametrize("name", LARGE)
def test_large_couples_conserve_and_read_back(name):
    random = Random(3)
    for seed in range(3):
        couple = random_couple(name, random, tries=25, fixed=5)
        shape = {2: (40, 40), 3: (12, 12, 12), 6: (3,) * 6}[couple.neighborhood.dimension]
        grid = np.random.default_rng(seed).integers(0, 2, shape)
        after = moved(couple, grid)
        assert set(np.unique(after)) == {0, 1} and after.sum() == grid.sum()
        assert Couple.parse(str(couple), name) == couple == pickle.loads(pickle.dumps(couple))
        terms = (f"{name}={','.join(words)}" for name, words in couple.conditions.items())
        assert Couple.parse(" ".join([couple.omega, *terms]), name) == couple


def test_equality_is_by_meaning_with_no_table():
    whole, split, part = (
        Couple.parse(text, "5x5x5") for text in ("Id f", "Id f=u:1,u:0+ll:1,ll:0", "Id f=u:1,ll:0")
    )
    assert whole == split != part and len({whole, split, part}) == 2
    assert Couple(whole.neighborhood, whole.shift, frozenset()) == Couple.parse("Id", "5x5x5")


def test_cells_are_named_from_the_particle():
    assert Couple.parse("Id r=ur:0+d:1 u=ur:1+l:0 dl=l:1+d:0") == couple_of("D")
    assert Couple.parse("Su r=u:0+ur:1", "2x3") == Couple.parse("Su r=01", "2x3")
    assert str(Couple.parse("Id r=1" + "*" * 15, "3x3x3")) == "Id r=fu:1"


@pytest.mark.parametrize("attribute", ["atoms", "rule"])
def test_what_needs_a_table_says_so(attribute):
    with pytest.raises(InputError, match=r"^[^\n]*needs a table[^\n]*$"):
        getattr(Couple.parse("Id f", "3x3x3"), attribute)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("(Id, ∅)", "Id"),
        ("S↖", "Sul"),
        ("(S ↗ , ∅)", "Sur"),
        ("Id ←=10", "Id l=10"),
        ("Id C_r={00,01}", "Id r=0*"),
        ("Id Cl = {00} and Cr = {11}.", "Id l=00 r=11"),
        ("Id 𝐶𝑟 = {•1}, C_l = ∅", "Id r=*1"),
        ("(Id, {Tl})", "Id l"),
        ("(Su, {STl{00}, STr{11}})", "Su l=00 r=11"),
        ("Ω = Su, Λ = ∅", "Su"),
        ("Su – {00, 11}", "Su r=00,11"),
        (r"$(\Shift{l}, \emptyset)$", "Sl"),
        (r"$\Shift{\smallnwarrow}$ & $\emptyset$ \\", "Sul"),
        (r"$\Id$ & $\{00,01\}$ & - \\", "Id l=0*"),
        (r"(\Id, \{\Traffic{l}_{\{01\}}, \Traffic{r}_{\{01\}}\})", "Id l=01 r=01"),
        (r"\Id \Cset{l}=\{00\} \quad {\rm and }\quad \Cset{r}=\{11\} \\", "Id l=00 r=11"),
        (r"\mathrm{Id} C_{r}=\{\bullet 0\}", "Id r=*0"),
    ],
)
def test_the_papers_notation(text, plain):
    for pasted in (text, text.replace("\\", " "), text.replace("\\", "")):
        assert meant_as_couple(pasted)
        assert Couple.parse(pasted, "2x3") == Couple.parse(plain, "2x3")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Id l=11 r=00", "--neighborhood 2x3"),
        ("Id f", "--neighborhood 3x3x3"),
        ("Id dl=ll:0", "cannot depend on cell ll.*--neighborhood 5x5"),
        ("Id dl=d:1+d:0", "two values"),
        ("Id dl=dl:1", "is the hole"),
        ("Id dl=d", "name each cell and its value"),
        ("Id dl=d:2", "name each cell and its value"),
        ("Id dl=10,", "2 of 0, 1 and"),
        ("Id dl ∅", "unknown direction"),
        ("r=*01*", "starts with its Ω"),
        ("", "unknown Ω"),
    ],
)
def test_bad_text_gets_one_line(text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Couple.parse(text)
    assert "\n" not in str(caught.value)


def test_couples_are_binary():
    with pytest.raises(InputError, match="binary by nature"):
        Couple.parse("Id r", Neighborhood.parse("1x3", 3))


def test_arguments_that_continue_a_couple():
    for text in ("(Id, ∅)", "Id C_r = {0010, 0011} ↙=10", "Id d dl=d:1+l:0", "(Id, {Tl})"):
        words = text.split()
        assert all(continues_couple(" ".join(words[:i]), words[i]) for i in range(1, len(words)))
    assert not any(continues_couple("Id r", piece) for piece in ("D", "Su", "S↖", "(Id,", "b8"))
    assert continues_couple("Id", "f", Neighborhood.parse("3x3x3"))
    assert not any(map(meant_as_couple, ("Identity rules", "Sampled", "W184", "S23/B3", "B8")))


def report(text, name="moore"):
    with pytest.raises(InputError) as caught:
        Couple.parse(text, name)
    return str(caught.value)


def test_a_clash_names_every_pair_and_how_to_narrow():
    text = report("Id d dl dr")
    assert text.startswith("incompatible couple: d and dl break R1 and R2")
    assert re.findall(r"^ +(\w+) and (\w+) break R1 and R2", text, re.M) == [
        ("d", "dl"),
        ("d", "dr"),
        ("dl", "dr"),
    ]
    assert "dl to dl=01" in text and "dr to dr=01" in text and '"Id d dl=01"' in text


def test_many_clashes_are_grouped_and_a_cut_list_says_so():
    names = ["l", "r", "u", "d", "ul", "ur", "dl", "dr"]
    groups = re.findall(r"breaks R1 and R2 with (.*)", report(" ".join(["Id", *names])))
    assert [group.split() for group in groups] == [names[i:] for i in range(1, 8)]
    words = ",".join(f"{n:09b}" + "*" * 7 for n in range(512))
    text = report(f"Id l={words} r={words}", "3x3x3")
    assert "The list stops here" in text and "No repair of the whole" in text


@pytest.mark.parametrize("name", ["moore", "2x3", "1x7", "3x3x3", "5x5"])
def test_every_suggestion_is_valid_and_adds_nothing(name):
    random, suggested = Random(4), 0
    for _ in range(12):
        cells, shift, terms = random_terms(name, random, 4, fixed=2)
        omega = omega_name(shift)
        try:
            Couple.parse(" ".join([omega, *terms]), cells)
        except InputError as error:
            text = str(error)
        else:
            continue
        for repair in re.findall(r'"(.*)"', text):
            for condition in Couple.parse(repair, cells).written:
                origins = (Couple.parse(f"{omega} {term}", cells).written[0] for term in terms)
                same = [o.cube for o in origins if o.direction == condition.direction]
                assert covered(condition.cube, same)
                suggested += 1
        for first, second, advice in re.findall(r"^ +(\S+) and (\S+) .*: narrow (.*)", text, re.M):
            for cut, narrow in re.findall(r"(\S+) to (\S+?)(?:, or |$)", advice):
                assert Couple.parse(f"{omega} {first if cut == second else second} {narrow}", cells)
    assert suggested
