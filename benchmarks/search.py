"""The search commands, and the diagram beside Ganak, CP-SAT and CaDiCaL, as Markdown tables.

python benchmarks/search.py [commands] [peers]
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from timing import NCSEARCH, measure, row

import ncsearch

CERTIFICATES = Path(__file__).resolve().parent.parent / "results" / "certificates"
PEER_SECONDS, GANAK_SECONDS = 15, 420
GANAK = """
import sys, pyganak
from pysat.formula import CNF
counter = pyganak.Counter()
counter.add_clauses(CNF(from_file=sys.argv[1]).clauses)
counter.set_sampling_set(list(range(1, 513)))
print(counter.count())
"""

# (command, the most seconds allowed, the aim)
COLD = [
    ("--help", 1, 0.3),
    ("explain D", 1, 0.3),
    ("count moore --no-cache", 6, 2),
    ("count moore --family couples", 2, 0.5),
    ("sample moore -n 100000 --seed 1", 15, 4),
    ("sample moore -n 100000 --seed 1 --family couples", 15, 4),
    ("sample moore -n 100000 --seed 1 --family outside", 15, 4),
    ("enumerate moore --format binary", 45, 10),
    ("enumerate moore --limit 10", "", ""),
    ("find moore --family outside", 3, 1),
    ("find moore --family outside --minimize cells", 30, ""),
    ("enumerate moore --require reversible", 60, ""),
]
_CELLS = ("000/010/000", "010/000/000", "100/000/000", "000/000/001")
PROPERTIES = [
    *("rot90", "rot180", "mirror-lr", "mirror-tb", "mirror-diag", "mirror-anti", "self-dual"),
    *("monotone", "reads:011/111/111", "reads:111/111/110", "drift:r", "hole-drift:none"),
    *(f"{kind}:{cell}" for kind in ("monotone", "antitone", "permutive") for cell in _CELLS),
    *("omega:Id", "omega:Sr"),
]


def commands(cache: Path) -> None:
    def timed(line: str, keep_cache: set[Path], repeats: int = 1):
        results = []
        for _ in range(repeats):
            for path in set(cache.glob("*")) - keep_cache:
                path.unlink()
            results.append(measure(*NCSEARCH, *line.split()))
        return sorted(results)[repeats // 2]

    row("No stored diagram", "Seconds", "MB", "Must", "Aim")
    row("---", *["--:"] * 4)
    with tempfile.TemporaryDirectory() as fresh:
        first = measure(*NCSEARCH, "reproduce", NUMBA_CACHE_DIR=fresh)
    row(
        "`reproduce`, compilation included",
        f"{first.seconds:.1f}",
        f"{first.megabytes:.0f}",
        60,
        20,
    )
    for line, must, aim in COLD:
        result = timed(line, set(), 3)  # the median leaves out a run that had to compile
        row(f"`{line}`", f"{result.seconds:.2f}", f"{result.megabytes:.0f}", must, aim)

    measure(*NCSEARCH, "count", "moore", "--family", "outside")
    stored = set(cache.glob("*"))
    groups = {
        "`count moore`": (["count moore"], 3, 1),
        "`count moore --fix`": ([f"count moore --fix 010100110={v}" for v in (0, 1)], 3, 1),
        "`count moore --require`": ([f"count moore --require {p}" for p in PROPERTIES], 3, 1),
        "`count moore --require reversible`": (["count moore --require reversible"], 3, 1),
        "`find moore --require`": (
            [f"find moore --require {p}" for p in [*PROPERTIES, "reversible"]],
            5,
            "",
        ),
        "`find moore --family outside --require`": (
            [f"find moore --family outside --require {p}" for p in PROPERTIES],
            5,
            "",
        ),
        "`verify`": ([f"verify {path}" for path in sorted(CERTIFICATES.iterdir())], 60, ""),
    }
    print()
    row("Moore's diagram stored", "Median", "Slowest", "Must", "Aim")
    row("---", *["--:"] * 4)
    for title, (lines, must, aim) in groups.items():
        measure(*NCSEARCH, *lines[0].split())
        times = sorted((timed(line, stored).seconds, line.split()[-1]) for line in lines)
        slowest = (
            f"{times[-1][0]:.2f}"
            + f" ({Path(times[-1][1]).name if 'verify' in title else times[-1][1]})"
            * (len(lines) > 2)
        )
        row(title, f"{times[len(times) // 2][0]:.2f}", slowest, must, aim)

    rules = cache / "rules.txt"
    rules.write_text("".join(f"{rule}\n" for rule in ncsearch.sample("moore", 1000, seed=1)))
    seconds = measure(*NCSEARCH, "explain", "--file", rules, "--json").seconds
    print(f"\n`explain --json`: {1000 / seconds:.0f} uniform Moore rules a second (must: 50).\n")


def peers(cache: Path) -> None:
    selection = ["moore", "--require", "drift:ul"]
    ours = min(measure(*NCSEARCH, "count", *selection, "--no-cache", keep=True) for _ in range(3))
    total = int(ours.out)
    row(f"The {total:,} rules of one diagonal drift", "Seconds", "× ncsearch")
    row("---", "--:", "--:")
    row("ncsearch, whole process", f"{ours.seconds:.2f}", 1)
    (cnf := cache / "class.cnf").write_text(ncsearch.export("moore", require="drift:ul"))
    ganak = measure(sys.executable, "-c", GANAK, cnf, keep=True, limit=GANAK_SECONDS)
    if ganak.finished and int(ganak.out.split()[-1]) != total:
        raise SystemExit(f"Ganak counts {ganak.out}")
    over = "" if ganak.finished else "over "
    row(
        "Ganak, on the exported CNF",
        f"{over}{ganak.seconds:.0f}",
        f"{over}{ganak.seconds / ours.seconds:,.0f}",
    )
    for name, engine in (("CaDiCaL", "sat"), ("CP-SAT", "cpsat")):
        listed, start = 0, time.perf_counter()
        try:
            for _ in ncsearch.enumerate(
                "moore", require="drift:ul", engine=engine, time_limit=PEER_SECONDS
            ):
                listed += 1
        except ncsearch.LimitError:
            rate = listed / (time.perf_counter() - start)
            label = f"{name}, projected from {rate:,.0f} rules a second"
            row(label, f"{total / rate:,.0f}", f"{total / rate / ours.seconds:,.0f}")


if __name__ == "__main__":
    folder = Path(tempfile.mkdtemp())
    os.environ["NCSEARCH_CACHE_DIR"] = str(folder)
    try:
        for part in sys.argv[1:] or ["commands", "peers"]:
            {"commands": commands, "peers": peers}[part](folder)
    finally:
        shutil.rmtree(folder)
