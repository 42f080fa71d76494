"""python -m qprobe plot RESULT.h5 -o FIGURE.png"""

import argparse
import sys
from pathlib import Path

from .figures import KINDS, plot
from .groups import QprobeError
from .loading import load


def parser() -> argparse.ArgumentParser:
    main_parser = argparse.ArgumentParser(prog="python -m qprobe", description="Draws the results of qprobe.")
    command = main_parser.add_subparsers(dest="command", required=True).add_parser(
        "plot",
        help="draw what fits a result file",
        epilog="example: python -m qprobe plot out/result.h5 -o figure.png",
    )
    command.add_argument("result", type=Path, help="a result file, or the folder that qprobe run wrote")
    command.add_argument("-o", "--output", type=Path, required=True, help="a .png, .pdf or .svg file")
    command.add_argument("--kind", choices=list(KINDS), help="default: the first of these that fits")
    command.add_argument("--dpi", type=int, default=200, help="default: 200")
    return main_parser


def main() -> int:
    arguments = parser().parse_args()
    try:
        figure = plot(load(arguments.result), arguments.kind)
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
