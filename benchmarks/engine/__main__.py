import argparse
import os
import platform
from pathlib import Path

from benchmarks.engine import against, clinic, line, memory, pathways, scaling

PARTS = ("line", "clinic", "pathways", "scaling", "memory")

parser = argparse.ArgumentParser(prog="python -m benchmarks.engine")
parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; by default all")
parser.add_argument("--prosimos", metavar="PYTHON", help="a Python that has Prosimos")
parser.add_argument(
    "--against",
    metavar="CHECKOUT",
    type=Path,
    help="time line and clinic beside another checkout, not the peers",
)
arguments = parser.parse_args()

rows = dict(
    zip(
        PARTS,
        (line.rows(arguments.prosimos), clinic.rows(), pathways.rows(), scaling.rows(), memory.rows()),
        strict=True,
    )
)
if arguments.against:
    rows = {case: against.rows(case, arguments.against) for case in against.CASES}
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
if unknown := set(arguments.parts) - set(rows):
    parser.error(f"choose from {', '.join(rows)}, not {', '.join(sorted(unknown))}")
for part in arguments.parts or rows:
    for row in rows[part]:
        print(row, flush=True)
