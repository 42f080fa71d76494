"""python -m qprobe plot RESULT.h5 -o FIGURE.png"""

import argparse
import sys
from pathlib import Path
from typing import Any

from .figures import ALL_KINDS, plot
from .groups import Groups, QprobeError
from .loading import load


def parser() -> argparse.ArgumentParser:
    main_parser = argparse.ArgumentParser(prog="python -m qprobe", description="Draws the results of qprobe.")
    command = main_parser.add_subparsers(dest="command", required=True).add_parser(
        "plot",
        help="draw what fits a result file",
        epilog="example: python -m qprobe plot out/result.h5 -o figure.png",
    )
    command.add_argument(
        "result",
        type=Path,
        nargs="+",
        help="a result file, or the folder that qprobe run wrote; several are compared",
    )
    command.add_argument("-o", "--output", type=Path, required=True, help="a .png, .pdf or .svg file")
    command.add_argument("--kind", choices=ALL_KINDS, help="default: the first of these that fits")
    command.add_argument("--dpi", type=int, default=200, help="default: 200")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    command.add_argument("--label", **repeated, help="one for each result, to draw them side by side")
    command.add_argument(
        "--name",
        **repeated,
        type=pair,
        metavar="OPERATOR=NAME",
        help="what to call an operator or a parameter",
    )
    command.add_argument(
        "--at",
        **repeated,
        type=pair,
        metavar="AXIS=VALUE",
        help="one value of a scanned parameter, or one tuple",
    )
    return main_parser


def pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text} needs an equals sign")
    return key.strip(), value


def label_of(axis: str, text: str) -> float | str:
    try:
        return text if axis == "sector" else float(text)
    except ValueError:
        return text


def results_of(arguments: argparse.Namespace) -> Groups | dict[str, Groups]:
    at = {axis.replace(".", "_"): label_of(axis, text) for axis, text in arguments.at}
    if not arguments.label:
        return load(arguments.result).sel(**at)
    if len(set(arguments.label)) != len(arguments.result):
        raise QprobeError("give each result a --label of its own")
    return {
        label: load(path).sel(**at) for label, path in zip(arguments.label, arguments.result, strict=False)
    }


def main() -> int:
    arguments = parser().parse_args()
    try:
        figure = plot(results_of(arguments), arguments.kind, names=dict(arguments.name))
    except QprobeError as error:
        print(f"qprobe: {error}", file=sys.stderr)
        return 2
    try:
        arguments.output.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(arguments.output, dpi=arguments.dpi)
    except (OSError, ValueError) as error:
        print(f"qprobe: cannot write {arguments.output}: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
