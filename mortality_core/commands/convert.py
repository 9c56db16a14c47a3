"""`mortality-lab convert FILE...`: print any readable files as one tidy CSV. Every hint of `read` is a flag."""

import argparse
import sys
from typing import Any

from mortality_core.commands import console
from mortality_core.data.checks import Check
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading import AmbiguityError, Question, read
from mortality_core.reading.decisions.hints import PREPARING, READING, Hint


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=say.text("CSV, text, xlsx, xls, ods, gzip or zip"))
    for title, listed in ((say.text("reading"), READING), (say.text("preparing"), PREPARING)):
        group = parser.add_argument_group(title)
        for name, hint in listed.items():
            if hint.kind is bool:
                group.add_argument(_flag(name), action="store_const", const=True, help=hint.help)
            else:
                group.add_argument(_flag(name), action="append", metavar=_placeholder(hint), help=_help(hint))


def run(arguments: argparse.Namespace) -> int:
    """Print the dataset, with its notes on standard error. Returns 2 if it cannot be read."""
    try:
        dataset = read(*arguments.files, **hints(arguments))
        frame = dataset.to_frame()
    except AmbiguityError as error:
        print(say.joined([error.question.text, _advice(error.question)]), file=sys.stderr)
        return 2
    except DataError as error:
        print(error.message, file=sys.stderr)
        return 2
    for check in dataset.checks:
        if check.status != "passed":
            print(_finding(check), file=sys.stderr)
    with console.table_output():
        frame.to_csv(sys.stdout, index=False, lineterminator="\n", float_format="%.15g")
    return 0


def hints(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags as keywords for `read`."""
    chosen: dict[str, Any] = {}
    for name, hint in (READING | PREPARING).items():
        given = getattr(arguments, name)
        if given is None or hint.kind is bool:
            chosen[name] = given
        elif hint.many:
            chosen[name] = given if hint.kind in (str, dict) else [part for each in given for part in each.split(",")]
        elif hint.keyed and all("=" in each for each in given):
            chosen[name] = dict(each.rsplit("=", 1) for each in given)
        elif len(given) == 1:
            chosen[name] = given[0]
        else:
            text = say.plural(
                "{flag} is given {count} time.", "{flag} is given {count} times.", len(given), flag=_flag(name)
            )
            by_key = say.text("Write each as {form}.", form=_placeholder(hint))
            advice = by_key if hint.keyed else say.text("Give it once.")
            raise DataError(say.error("flag-repeated", say.joined([text, advice])))
    return chosen


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _placeholder(hint: Hint) -> str:
    key = hint.keyed.split("/")[0].upper()
    return f"{key}=VALUE" if key in ("HEADING", "LABEL") else f"[{key}=]VALUE" if key else "VALUE"


def _help(hint: Hint) -> Message:
    return say.joined([hint.help, ", ".join(hint.choices)], ": ")


def _finding(check: Check) -> Message:
    if check.status == "refused":
        return say.text("Refused: {finding}", finding=check.text)
    finding = say.about(check.population, check.text) if check.population else check.text
    return say.text("Noted: {finding}", finding=finding)


def _advice(question: Question) -> Message:
    values = [str(value) for value in question.offered] or [question.hint.upper()]
    answer = values[0] if question.key is None else f"{question.key}={values[0]}"
    flag = f"{_flag(question.hint)} {console.quoted(answer)}"
    if values[1:]:
        return say.text("Answer with {example} (or {others})", example=flag, others=", ".join(values[1:]))
    return say.text("Answer with {example}", example=flag)
