import argparse
import os
import platform

from benchmarks.engine import clinic, line, memory, scaling

PARTS = ("line", "clinic", "scaling", "memory")

parser = argparse.ArgumentParser(prog="python -m benchmarks.engine")
parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; by default all")
parser.add_argument("--prosimos", metavar="PYTHON", help="a Python that has Prosimos")
arguments = parser.parse_args()

rows = dict(
    zip(PARTS, (line.rows(arguments.prosimos), clinic.rows(), scaling.rows(), memory.rows()), strict=True)
)
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
for part in arguments.parts or PARTS:
    for row in rows[part]:
        print(row, flush=True)
