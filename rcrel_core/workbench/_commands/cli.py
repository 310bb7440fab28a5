"""The `rcrel` command. Exit status: 0 fine, 1 a check or a case failed, 2 bad input."""

import argparse
import importlib.metadata
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from rcrel_core._arrays import positive, whole
from rcrel_core.errors import InputError
from rcrel_core.workbench._batch import runner as _runner
from rcrel_core.workbench._commands import assess as assess_command
from rcrel_core.workbench._commands import reproduce as reproduce_command


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rcrel", description="The reliability of reinforced concrete designed to NBR 6118."
    )
    parser.add_argument("--version", action="version", version=importlib.metadata.version("rcrel"))
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    lab = command("lab", "open JupyterLab at start_here.ipynb")
    lab.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="copy the notebooks here")
    lab.add_argument("--port", type=int, help="the port to serve on")
    lab.add_argument("--no-browser", action="store_true", help="print the address and open nothing")
    lab.epilog = "Other options, written as --name=value, go to JupyterLab."

    reproduce = command("reproduce", "rerun the papers and check them against print")
    reproduce_command.add_options(reproduce)

    assess = command("assess", "find β of your own beams, from a CSV or xlsx file")
    assess_command.add_options(assess)

    sweep = command("sweep", "run a notebook for each combination of parameters; rerun to resume")
    sweep.add_argument("notebook", metavar="NOTEBOOK", help="a file, or the name of one of ours")
    sweep.add_argument("--grid", action="append", required=True, metavar="NAME=V1,V2")
    sweep.add_argument("--out", type=Path, required=True, metavar="DIR")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    for runs in (reproduce, sweep):
        runs.add_argument(
            "-p",
            dest="settings",
            nargs=2,
            action="append",
            default=[],
            metavar=("NAME", "VALUE"),
            help="set a notebook parameter",
        )
        jobs, timeout = _runner.default_jobs(), _runner.TIMEOUT
        runs.add_argument("--jobs", type=int, default=jobs, help=f"runs at once (default: {jobs})")
        runs.add_argument(
            "--timeout", type=float, default=timeout, help=f"seconds a run (default: {timeout:g})"
        )
    return parser


def _dispatch(given: argparse.Namespace, others: list[str]) -> int:
    if given.command == "lab":
        from rcrel_core.workbench._commands.lab import lab

        others += ["--no-browser"] * given.no_browser
        others += [] if given.port is None else [f"--port={given.port}"]
        return lab(given.folder, others)
    if given.command == "assess":
        return assess_command.main(given)
    jobs, timeout = whole("--jobs", given.jobs), positive("--timeout", given.timeout)
    if given.command == "sweep":
        from rcrel_core.workbench._batch.sweep import sweep

        work = given.notebook, given.grid, given.settings, given.out
        return sweep(*work, jobs, timeout, given.scheduler)
    return reproduce_command.main(given)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):  # a Windows pipe cannot otherwise take β
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8")
    parser = build_parser()
    given, others = parser.parse_known_args(arguments)
    if others and given.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    if given.command is None:
        parser.print_help()
        return 0
    # A shell starts a background job deaf to SIGINT, and kernels must be stopped even so.
    stops = signal.SIGINT, signal.SIGTERM
    previous = {stop: signal.signal(stop, signal.default_int_handler) for stop in stops}
    try:
        return _dispatch(given, others)
    except BrokenPipeError:  # as in `rcrel assess … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        print(f"rcrel: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nrcrel: interrupted", file=sys.stderr)
        return 130
    finally:
        for stop, handler in previous.items():
            signal.signal(stop, handler)
