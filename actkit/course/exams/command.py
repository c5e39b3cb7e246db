"""The command line of `actkit exam`, and the folder that it writes."""

import argparse
import os
import secrets
import shlex
import string
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from actkit import __version__
from actkit.course import files
from actkit.course.exams import edited, papers, questions

_SHORTEST_SAFE_SEED = 10**18
_RECORD = """Keep this file secret: anyone who has the seed can compute every answer.
With actkit {version}, this command writes the same papers again:

{command} DIR
"""


def main(words: Sequence[str]) -> int:
    """Run `actkit exam` with the words that follow it."""
    parser = _parser()
    options = parser.parse_intermixed_args(words)
    *names, last = options.words
    folder = Path(last).expanduser()
    if options.source is not None:
        if names:
            parser.error("with --from, give only the folder for the new page")
        name = f"{options.source.stem}.html"
        content, warnings = edited.rebuild(options.source.expanduser())
        _write(folder, {name: content})
        print(f"Wrote {folder / name}.")
        for warning in warnings:
            print(f"Warning: {warning}")
        return 0
    if not names or (last.isdigit() and len(last) <= 2):
        parser.error("give one or more lessons and then a folder, such as: 02 03 midterm")
    seed = secrets.randbits(128) if options.seed is None else options.seed
    _write(
        folder, exam(names, options.questions, options.versions, seed, options.title, options.sheet)
    )
    print(f"The papers for the students are in {folder / 'papers'}. Print the HTML files.")
    print(f"Keep {folder / 'marking'} to yourself. It has the answers and the seed.")
    print("To change a paper, edit its Markdown file, and run: actkit exam --from FILE.md NEW_DIR")
    if seed < _SHORTEST_SAFE_SEED:
        print(f"Warning: a student could guess the seed {seed}. For a real exam, leave out --seed.")
    return 0


def exam(
    names: Sequence[str],
    count: int | None,
    versions: int,
    seed: int,
    title: str | None,
    sheet: bool,
) -> dict[str, bytes]:
    """Every file of an exam, by its path. All versions have the same templates."""
    if not 1 <= versions <= len(string.ascii_uppercase):
        raise ValueError(f"--versions must be from 1 to 26, not {versions}.")
    if seed < 0:
        raise ValueError(f"--seed must be a whole number of at least 0, not {seed}.")
    rng = np.random.default_rng(seed)
    templates = questions.choose(names, count, rng)
    # Each question has its own stream, so that asking for a fifth version keeps the first four.
    streams = zip(templates, rng.spawn(len(templates)), strict=True)
    posed = [questions.versions(template, versions, stream) for template, stream in streams]
    title = title or ("Problem sheet" if sheet else "Examination")
    texts = {}
    for letter, version in zip(string.ascii_uppercase, zip(*posed, strict=True), strict=False):
        heading = papers.literal(title) + (f", version {letter}" if versions > 1 else "")
        texts[f"papers/paper_{letter}"] = papers.paper(heading, version, timed=not sheet)
        texts[f"marking/scheme_{letter}"] = papers.marking_scheme(heading, version)
    command = shlex.join([
        "actkit", "exam", *names, f"--questions={len(templates)}", f"--versions={versions}",
        f"--seed={seed}", f"--title={title}", *["--sheet"] * sheet,
    ])  # fmt: skip
    return {
        "marking/seed.txt": _RECORD.format(version=__version__, command=command).encode(),
        **{f"{name}.md": text.encode() for name, text in texts.items()},
        **{f"{name}.html": papers.page(text) for name, text in texts.items()},
    }


def _write(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write nothing if that would replace a file, or mix two exams in one folder."""
    for name, content in contents.items():
        path = folder / name
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == content):
            raise ValueError(f"{path} already exists, so nothing was written. Name another folder.")
    for name, content in contents.items():
        files.create(folder / name, content, 0o600 if name.endswith("seed.txt") else 0o666)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="actkit exam",
        usage="actkit exam LESSON [LESSON ...] [options] DIR\n"
        "       actkit exam --from FILE.md DIR",
        description="Write exam papers or problem sheets from the bank, with marking schemes. "
        "No file of yours is overwritten.",
    )
    add = parser.add_argument
    add("words", metavar="LESSON ... DIR", nargs="+",
        help="lessons such as 02, or problems such as 02.P3; then the folder to write")  # fmt: skip
    add("--questions", metavar="N", type=int, help="on each paper (default: 8, or one a lesson)")
    add("--versions", metavar="N", type=int, default=1, help="with other numbers (default: 1)")
    add("--seed", metavar="N", type=int, help="to write an earlier exam again (default: a secret)")
    add("--title", help="the heading of each paper")
    add("--sheet", action="store_true", help="a problem sheet: no time and no line for a name")
    add("--from", dest="source", metavar="FILE.md", type=Path,
        help="make the page to print from a paper or a scheme that you have edited")  # fmt: skip
    return parser
