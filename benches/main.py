"""Run benchmark suites and print their tables as Markdown."""

from __future__ import annotations

import argparse
import importlib
import os
import platform
import sys
import time
import traceback
from importlib import metadata
from pathlib import Path

from harness import Options, Table, duration

SUITES = sorted(path.stem for path in (Path(__file__).parent / "suites").glob("[!_]*.py"))
PACKAGES = ("numpy", "scipy", "egobox", "smt", "openturns", "pydoe", "scikit-learn", "optuna")


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def machine() -> Table:
    import evenfill

    table = Table("Hardware and versions", "", ["Part", "Version"])
    table.add("processor", processor())
    table.add("usable cores", evenfill._base.args.workers(None))
    table.add("system", f"{platform.system()} {platform.machine()}")
    table.add("Python", platform.python_version())
    table.add("evenfill", evenfill.__version__)
    for package in PACKAGES:
        try:
            table.add(package, metadata.version(package))
        except metadata.PackageNotFoundError:
            table.add(package, "not installed")
    return table


def parse() -> tuple[list[str], Options]:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="only check that the suites run")
    parser.add_argument("--records", type=Path, help="folder with the tables of best known designs")
    parser.add_argument("--output", type=Path, default=Options.output, help="folder for pictures")
    parser.add_argument("--release", type=Path, help="folder with the released version installed")
    args = parser.parse_args()
    for name in args.suites:
        if name not in SUITES:
            parser.error(f"there is no suite {name!r}; choose from {', '.join(SUITES)}")
    if args.records and not args.records.is_dir():
        parser.error(f"--records {args.records} is not a folder")
    return args.suites or SUITES, Options(args.quick, args.records, args.output, args.release)


def main() -> int:
    """Exit with 1 if a suite failed to run. A missed target is a result, not a failure."""
    names, options = parse()
    options.output.mkdir(parents=True, exist_ok=True)
    print(machine(), end="\n\n", flush=True)
    if options.quick:
        print("**Quick run: the figures below are not measurements.**\n")
    summary = Table("Summary", "", ["Suite", "Duration", "Targets met", "Targets missed"])
    failed = False
    for name in names:
        print(f"## {name}\n", flush=True)
        start = time.perf_counter()
        try:
            tables = importlib.import_module(f"suites.{name}").run(options)
        except Exception:
            traceback.print_exc()
            summary.add(name, "**failed**", None, None)
            failed = True
            continue
        print(*tables, sep="\n\n", end="\n\n", flush=True)
        met = [target.met for table in tables for target in table.targets()]
        summary.add(name, duration(time.perf_counter() - start), met.count(True), met.count(False))
    print(summary)
    return int(failed)


if __name__ == "__main__":
    # BLAS threads keep spinning after a call, and would take a core from the next timed one.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.exit(main())
