"""`lamdls convert`"""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from lamdls_ros.cli.options import add_problem, problem_from
from lamdls_ros.formats.writing import FORMATS, format_for, render_problem, save
from lamdls_ros.problem.errors import InputError


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [FILE ...] OUTPUT [options]"
    parser.epilog = "The last name is the output, unless --out gives it. '-' is standard output."
    add_problem(parser)
    add = parser.add_argument
    add("-o", "--out", "--output", metavar="OUTPUT", help="the file to write")
    add("--to", "--format", metavar="FORMAT", help=f"{', '.join(FORMATS)} (default: by extension)")
    add("--force", action="store_true", help="replace the output if it exists")


def execute(options: Namespace) -> int:
    output = options.out or (options.files.pop() if len(options.files) > 1 else "-")
    form = format_for(output, options.to or ("yaml" if output == "-" else None))
    if output != "-":
        _protect(output, options.files, options.force)
    text, notes = render_problem(problem_from(options), form)
    if output == "-":
        sys.stdout.buffer.write(text.encode())
    else:
        save(text, output)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    return 0


def _protect(output: str, inputs: list[str], force: bool) -> None:
    try:
        target = Path(output)
        if not target.is_file():
            return
        is_input = any(Path(file).exists() and target.samefile(file) for file in inputs)
    except OSError as error:
        raise InputError(f"the file cannot be written: {error.strerror}", output) from None
    if is_input:
        raise InputError("the output is also an input. Give it another name", output)
    if not force:
        raise InputError("the file exists. Give --force to replace it", output)
