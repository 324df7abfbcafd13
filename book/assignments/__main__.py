"""The instructor's two commands. Run them from the root of the checkout."""

import argparse
import codecs
import importlib.util
from collections.abc import Sequence
from pathlib import Path

from .machinery.course import PRACTICE, hand_out
from .machinery.release import SETS
from .machinery.tables import say


def main(arguments: Sequence[str] | None = None) -> None:
    """Make the handouts, or grade what came back."""
    parser = argparse.ArgumentParser(prog="python -m book.assignments", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    release = commands.add_parser("release", help="make copies for the students on the roster")
    grade = commands.add_parser("grade", help="grade the folder submitted/; runs students' code")
    for command, default in ((release, "all"), (grade, "those that anyone has worked on")):
        command.add_argument("course", nargs="?", type=Path, default="course", help="its folder")
        command.add_argument(
            "--sets",
            nargs="+",
            type=int,
            choices=range(1, len(SETS) + 1),
            default=[],
            help=f"by default, {default}",
        )
        command.add_argument(
            "--encoding", type=_encoding, help="of any table that is not Unicode, such as cp1250"
        )
    release.add_argument("--new", action="store_true", help="the added names are not renamings")
    grade.add_argument("--timeout", type=int, default=30, help="seconds for one cell (default 30)")
    grade.add_argument("--reveal", action="store_true", help="tell students their motors' truth")
    grade.add_argument(
        "--accept",
        nargs="+",
        action="extend",
        default=[],
        metavar="PATH",
        help="grade these files or downloads in place of the copies that were graded before",
    )
    options = parser.parse_args(arguments)
    sets = [SETS[k - 1] for k in options.sets]
    try:
        (_release if options.command == "release" else _grade)(options.course, sets, options)
    except (ValueError, OSError) as error:
        parser.exit(1, f"error: {error}\n")


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except LookupError:
        raise argparse.ArgumentTypeError(f"{name!r} is not an encoding of text") from None
    return codecs.lookup(name).name


def _release(course: Path, sets: list[str], options: argparse.Namespace) -> None:
    roster = hand_out(course, sets or SETS, new=options.new, encoding=options.encoding)
    say(f"Copies with the practice record: {course / PRACTICE}")
    say(f"Model solutions, for you alone:  {course / 'source'}")
    if not roster.students:
        say(f"For a motor each, put roster.txt or roster.csv in {course} and run this again.")
        return
    held = [name[3] for name in SETS if any(course.glob(f"handout/*/{name}.ipynb"))]
    say(f"A folder for each student ({len(roster.students)}): {course / 'handout'}")
    say(f"Sets in those folders: {', '.join(held)}")
    if roster.unclaimed:
        say(f"Kept, though not on the roster: {'; '.join(roster.unclaimed)}")


def _grade(course: Path, sets: list[str], options: argparse.Namespace) -> None:
    if options.timeout < 1:
        raise ValueError(f"--timeout is {options.timeout}; it must be at least 1")
    for package in ("nbgrader", "latex2mathml"):
        if importlib.util.find_spec(package) is None:
            raise ValueError(f'grading needs {package}: pip install -e ".[book,course]"')
    from .machinery.grading import grade

    settings = {name: getattr(options, name) for name in ("reveal", "encoding", "accept")}
    results = grade(course, sets, options.timeout, **settings)
    say("")
    say(f"Marks: {course / 'marks.csv'}, and for upload {course / 'upload.csv'}")
    say(f"Feedback: {course / 'feedback'}")
    for archive in sorted(course.glob("return/set*.zip")):
        say(f"Feedback to upload in one piece: {archive}")
    if held := [file for result in results for file in result.held]:
        say("These would change a mark or a late flag. To grade one, add --accept and its path:")
        for file in held:
            say(f"  {file}")
    if waiting := sum(part.mark is None for result in results for part in result.parts):
        say(f"Parts awaiting a mark: {waiting}. Open the pages in {course / 'answers'},")
        say(f"fill in {course / 'written.csv'} and grade again.")
    if unmatched := sum(result.status == "unmatched" for result in results):
        say(f"Files without an owner: {unmatched}. Move each into its owner's folder in submitted,")
        say("or give its number in aliases.csv.")
    if changed := [result for result in results if result.changed]:
        say("These totals have changed since the last grading:")
        for result in changed:
            old, new = result.totals[-2:]
            say(f"  {result.name}, {result.set or result.notes[0]}: from {old} to {new}")
    if flagged := sum(bool(result.all_notes) or not result.parts for result in results):
        say(f"Rows to look at, with a note or without marks: {flagged}.")


if __name__ == "__main__":
    main()
