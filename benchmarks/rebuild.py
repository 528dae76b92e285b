"""Time the book's builds beside those of the last release: python benchmarks/rebuild.py [ROW]...

Both versions run from scratch copies, on this interpreter, one job at a time. All the rows take
a quarter to half an hour on two cores, so name the ones you want.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.release.released import COMMITS, ROOT, check_out  # noqa: E402

QUICK = ("--quick", "-p", "n", "11", "-p", "epsilon", "0.3")
# In this order, a row finds the cache that it needs.
ROWS = {
    "full": "the whole book, from an empty cache",
    "quick": f"{' '.join(QUICK)}, code compiled",
    "prose": "again, after editing a prose page",
}


class Timing(NamedTuple):
    wall: float
    cpu: float
    log: str

    def __str__(self) -> str:
        ran = len(re.findall(r"\d+ cells in \d+ s", self.log))
        return f"{self.wall:.0f} s ({self.cpu:.0f} s CPU, {ran} ran)"


class Version:
    """A copy of the project with a cache of its own, and a method for each row."""

    def __init__(self, tree: Path) -> None:
        self.tree, self.cache = tree, tree.with_name(f"{tree.name}-cache")
        self.last_options: tuple[str, ...] | None = None

    def build(self, *options: str) -> Timing:
        env = os.environ | {"PYTHONPATH": str(self.tree), "BYZLIB_CACHE": str(self.cache)}
        env.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        command = [sys.executable, "-m", "byzlib", "book", *options]
        start, before = time.perf_counter(), os.times()
        result = subprocess.run(command, cwd=self.tree, env=env, capture_output=True, text=True)
        wall, cpu = time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])
        if result.returncode:
            sys.exit(f"{self.tree.name}: the build failed\n{result.stdout}{result.stderr}")
        self.last_options = options
        return Timing(wall, cpu, result.stderr)

    def full(self) -> Timing:
        return self.build()

    def quick(self) -> Timing:
        if self.last_options is None:  # or the full build has compiled the code
            self.build(*QUICK)
        for folder in self.cache.iterdir():
            if not folder.name.startswith("code-"):
                shutil.rmtree(folder)
        return self.build(*QUICK)

    def prose(self) -> Timing:
        if self.last_options is None:
            self.build(*QUICK)
        with (self.tree / "book/welcome.md").open("a", encoding="utf-8") as page:
            page.write("\nOne more sentence.\n")
        return self.build(*self.last_options)


def working_tree(folder: Path) -> Path:
    listed = subprocess.check_output(["git", "ls-files", "-zco", "--exclude-standard"], cwd=ROOT)
    for name in os.fsdecode(listed).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)} (all)")
    parser.add_argument("--verbose", action="store_true", help="show each notebook's time")
    args = parser.parse_args()
    if unknown := set(args.rows) - set(ROWS):
        parser.error(f"no row is called {', '.join(sorted(unknown))}")

    with tempfile.TemporaryDirectory(prefix="byzlib-") as scratch:
        released = Version(check_out(COMMITS[-1], Path(scratch, "released")))
        current = Version(working_tree(Path(scratch, "current")))
        print(f"{'':<48}{COMMITS[-1][:7]:<30}{'current':<30}ratio", flush=True)
        for row in (row for row in ROWS if row in (args.rows or ROWS)):
            new, old = getattr(current, row)(), getattr(released, row)()
            print(f"{ROWS[row]:<48}{old!s:<30}{new!s:<30}{new.wall / old.wall:.2f}", flush=True)
            if args.verbose:
                print(old.log, new.log, sep="\n", file=sys.stderr)


if __name__ == "__main__":
    main()
