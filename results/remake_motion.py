"""Remake the data and pictures in results/motion/.

    python results/remake_motion.py [census] [windows] [simplest] [obstruction]

With no argument it makes the first three. `simplest` checks the stored resists-5x5.json, and
`obstruction` searches for it afresh, which takes minutes and gigabytes.
"""

import csv
import io
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from motion.census import census
from motion.simplest import simplest, write_obstruction
from motion.windows import shares

FOLDER = Path(__file__).resolve().parent / "motion"


def table(rows: Iterable[dict[str, object]]) -> str:
    listed, text = list(rows), io.StringIO()
    writer = csv.DictWriter(text, list(listed[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(listed)
    return text.getvalue()


def main(parts: Sequence[str] = ()) -> None:
    tables = {"census": census, "windows": shares, "simplest": lambda: simplest(FOLDER)}
    if not set(parts) <= {*tables, "obstruction"}:
        raise SystemExit(__doc__)
    for part in parts or tables:
        if part in tables:
            (FOLDER / f"{part}.csv").write_text(table(tables[part]()), encoding="utf-8")
        else:
            write_obstruction(FOLDER)
        print(f"motion: {part} done", file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:])
