"""The `actkit` command. Each subcommand imports what it needs, so that `--help` is instant."""

import argparse
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

from actkit import __version__
from actkit.course import lab
from actkit.course.copying import copy_course


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        if words[:1] == ["lab"] and not {"-h", "--help"} & set(words):
            return _lab(words[1:])
        parser = _parser()
        if not words:
            parser.print_help()
            return 0
        options = parser.parse_args(words)
        return options.run(options) or 0
    except (ValueError, OSError) as error:
        print(f"actkit: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("actkit: interrupted.", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="actkit", description="A Jupyter course in insurance risk. Start with: actkit lab"
    )
    parser.add_argument("--version", action="version", version=f"actkit {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: object, summary: str, more: str = "") -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=f"{summary}. {more}")
        sub.set_defaults(run=run)
        return sub

    command(
        "lab",
        None,
        "Copy the course to a folder and open it in JupyterLab",
        "No file of yours is overwritten. Further options, such as --port 9000, go to Jupyter.",
    ).add_argument("folder", metavar="DIR", nargs="?", help=f"default: {lab.DEFAULT_FOLDER}")
    command(
        "copy", _copy, "Copy the course to a folder", "No file of yours is overwritten."
    ).add_argument("folder", metavar="DIR", type=Path)
    data = command(
        "data",
        _data,
        "List the data sets, or download some ahead of a class",
        "ACTKIT_DATA moves the cache, and ACTKIT_OFFLINE=1 forbids downloading.",
    )
    data.add_argument("names", metavar="NAME", nargs="*", help="a data set to download")
    data.add_argument("--all", action="store_true", help="download every data set")
    assign = command(
        "assign", _assign, "Write a lesson's exercises, with fresh numbers, for nbgrader"
    )
    assign.add_argument("lesson", metavar="LESSON", help="its number, such as 02")
    assign.add_argument("--seed", metavar="N", type=int, required=True, help="picks the numbers")
    assign.add_argument("folder", metavar="DIR", type=Path, help="such as source/week3")
    command(
        "site", _site, "Build the course as static pages", "They need no Python and no network."
    ).add_argument("folder", metavar="DIR", type=Path)
    command(
        "replicate",
        _replicate,
        "Recompute the published figures and compare",
        "Exits non-zero if something that should reproduce does not.",
    ).add_argument(
        "--csv",
        metavar="PATH",
        type=Path,
        default=Path("replication.csv"),
        help="where the detail goes (default: replication.csv)",
    )
    return parser


def _lab(words: Sequence[str]) -> int:
    folder, jupyter_options = lab.split_folder(words)
    report = copy_course(folder)
    print(report)
    return lab.open_lab(report.folder, jupyter_options)


def _copy(options: argparse.Namespace) -> None:
    print(copy_course(options.folder))


def _data(options: argparse.Namespace) -> None:
    from actkit import datasets

    catalogue = datasets.catalogue()
    wanted = list(catalogue.index[~catalogue["bundled"]]) if options.all else options.names
    for name in wanted:
        print(f"{name} is in {datasets.fetch(name)}")
    if wanted:
        return
    for name, row in catalogue.iterrows():
        state = (
            "bundled" if row["bundled"] else "downloaded" if row["present"] else "not downloaded"
        )
        size = row["size"]
        print(
            f"{name} ({state}, {f'{size / 1e6:.1f} MB' if size > 1e6 else f'{size / 1e3:.0f} kB'})"
        )
        for text in (row["content"], f"Credit: {row['credit']}", f"Terms: {row['terms']}"):
            print(textwrap.indent(textwrap.fill(text, 96), "    "))
    print(f"\nDownloads go to {datasets.cache_folder()}.")
    print("Get one with `actkit data NAME`, or all with `actkit data --all`.")


def _assign(options: argparse.Namespace) -> None:
    from actkit.course.assignments import write_assignment

    path = write_assignment(options.lesson, options.seed, options.folder)
    print(f"Wrote {path}. It holds the solutions: give students what nbgrader generates from it.")


def _site(options: argparse.Namespace) -> None:
    from actkit.course.site import build_site

    print(f"Open {build_site(options.folder)}")


def _replicate(options: argparse.Namespace) -> int:
    from actkit.course import replication

    return replication.run(options.csv)
