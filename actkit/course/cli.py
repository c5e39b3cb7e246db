"""The `actkit` command. Each subcommand imports what it needs, so that `--help` is instant."""

import argparse
import io
import secrets
import sys
import textwrap
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from actkit import __version__
from actkit.course import lab
from actkit.course.copying import copy_course

_RUNS_CODE = "Marking runs students' code, which can do whatever your account can."
_LONG_SEED = 10**18


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack some letter of a name
            stream.reconfigure(errors="backslashreplace")
    try:
        if words[:1] == ["lab"] and not {"-h", "--help"} & set(words):
            return _lab(words[1:])
        if words[:1] == ["exam"]:  # its own parser, which takes options among the lessons
            from actkit.course.exams import command

            return command.main(words[1:])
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
    copy = command("copy", _copy, "Copy the course to a folder", "Nothing you wrote is lost.")
    copy.add_argument("folder", metavar="DIR", type=Path)
    copy.add_argument(
        "--update",
        action="store_true",
        help="refresh the files that you have not changed; put new versions beside the others",
    )
    command(
        "progress",
        _progress,
        "Show which exercises you have solved, and what comes next",
        "It reads the replies in your saved notebooks.",
    ).add_argument(
        "folder", metavar="DIR", nargs="?", help=f"default: {lab.DEFAULT_FOLDER}, or else here"
    )
    data = command(
        "data",
        _data,
        "List the data sets, or download some ahead of a class",
        "ACTKIT_DATA moves the cache, and ACTKIT_OFFLINE=1 forbids downloading.",
    )
    data.add_argument("names", metavar="NAME", nargs="*", help="a data set to download")
    data.add_argument("--all", action="store_true", help="download every data set")
    assign = command("assign", _assign, "Set a lesson's exercises with fresh numbers")
    assign.add_argument("lesson", metavar="LESSON", help="its number, such as 02, or a case's name")
    numbers = assign.add_mutually_exclusive_group(required=True)
    numbers.add_argument(
        "--roster", metavar="FILE", type=Path, help="a table with an id column: a handout for each"
    )
    numbers.add_argument(
        "--seed", metavar="N", type=int, help="one source notebook, for nbgrader's own commands"
    )
    assign.add_argument(
        "--problems",
        metavar="LIST",
        help='labels such as 1,2,P3,03.P7, or "bank" for the whole workbook (default: exercises)',
    )
    assign.add_argument("folder", metavar="DIR", type=Path, help="such as week3")
    command("exam", None, "Write exam papers or problem sheets, with marking schemes")
    grade = command("grade", _grade, "Mark DIR/submitted, and write DIR/grades.csv", _RUNS_CODE)
    grade.add_argument("folder", metavar="DIR", type=Path, help="made by assign --roster")
    grade.add_argument(
        "--timeout", metavar="SECONDS", type=int, default=60, help="for each cell (default: 60)"
    )
    grade.add_argument(
        "--jobs", metavar="N", type=int, help="students at once (default: one a core, up to 8)"
    )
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
    lab.open_lab(report.folder, jupyter_options)
    return 0


def _copy(options: argparse.Namespace) -> None:
    print(copy_course(options.folder, update=options.update))


def _progress(options: argparse.Namespace) -> None:
    from actkit.course.solved import progress

    usual = lab.DEFAULT_FOLDER if Path(lab.DEFAULT_FOLDER).is_dir() else None
    print(progress(options.folder or usual))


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
    print("To serve a class, share that folder and have students set ACTKIT_MIRROR to it.")


def _assign(options: argparse.Namespace) -> None:
    from actkit.course.assignments import chosen_labels, write_assignment

    labels = [] if options.problems is None else chosen_labels(options.lesson, options.problems)
    if options.roster is not None:
        return _hand_out(options, labels)
    path = write_assignment(options.lesson, options.seed, options.folder, labels)
    print(f"Wrote {path}. It holds the solutions: give students what nbgrader generates from it.")
    if options.seed < _LONG_SEED:
        fresh = 2**127 + secrets.randbits(127)
        print(
            f"Warning: --seed {options.seed} can be guessed from the questions, and gives every "
            f"answer. Use --roster, or a long random seed such as {fresh}.",
            file=sys.stderr,
        )


def _hand_out(options: argparse.Namespace, labels: Sequence[str]) -> None:
    from actkit.course.classwork.folder import hand_out
    from actkit.course.classwork.roster import folder_name, read_roster

    folder = hand_out(options.lesson, read_roster(options.roster), options.folder, labels)
    print(f"Handouts in {folder.path / 'handout'}: {len(folder.students)}, one for each id.")
    for student in folder.students:
        if folder_name(student) != student:
            print(f"  The folder of {student!r} is named {folder_name(student)}")
    print("Give each student only their own. The rest of the folder holds the answers.")
    print(f'Put their work in submitted/<id>/, and run: actkit grade "{folder.path}"')


def _grade(options: argparse.Namespace) -> int:
    from actkit.course.classwork.folder import ClassFolder

    folder = ClassFolder.open(options.folder)
    if find_spec("nbgrader") is None:
        raise ValueError('Marking needs nbgrader. Install it with: pip install "nbgrader>=0.9.5"')
    from actkit.course.classwork import grading
    from actkit.course.classwork.results import GRADES

    print(_RUNS_CODE, flush=True)
    grades = grading.grade_class(folder, timeout=options.timeout, jobs=options.jobs)
    lines = [f"{grade.student}: {' '.join(grade.problems)}" for grade in grades if grade.problems]
    lines += [f"submitted/{name}: Not on the roster." for name in grading.strangers(folder)]
    for line in lines:
        print("".join(letter if letter.isprintable() else "?" for letter in line))
    pages = sum(grade.page is not None for grade in grades)
    print(f"Wrote {folder.path / GRADES}, and {pages} of {len(grades)} pages in feedback/.")
    return 1 if any(grade.failed for grade in grades) else 0


def _site(options: argparse.Namespace) -> None:
    from actkit.course.site import build_site

    print(f"Open {build_site(options.folder)}")


def _replicate(options: argparse.Namespace) -> int:
    from actkit.course import replication

    return replication.run(options.csv)
