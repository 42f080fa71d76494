"""Puts the user's names for operators in the place of their expressions."""

import re
from collections.abc import Mapping, Sequence

from ..groups import Groups, QprobeError, scan_axes


def name_for(operator: str, expression: str, name: str) -> str | None:
    """A free i stands for any one site, in the expression and in the name."""
    pieces = [re.escape(piece) for piece in re.split(r"(?<=\()i\b", re.sub(r"\s", "", expression))]
    pattern = pieces[0] + "".join(
        (r"\1" if at else r"(\d+)") + f"(?:){piece}" for at, piece in enumerate(pieces[1:])
    )
    match = re.fullmatch(pattern, re.sub(r"\s", "", operator))
    if match is None:
        return None
    return name.replace("(i)", f"({match[1]})") if match.groups() else name


def renamed(results: Sequence[Groups], names: Mapping[str, str]) -> list[Groups]:
    unused = set(names) - {key for result in results for group in result.values() for key in scan_axes(group)}
    operators: dict[str, None] = {}

    def rename(operator: str) -> str:
        operators[operator] = None
        for expression, name in names.items():
            if (own := name_for(operator, expression, name)) is not None:
                unused.discard(expression)
                return own
        return operator

    def rename_all(result: Groups) -> Groups:
        groups = {}
        for path, group in result.items():
            slots = [slot for slot in group.coords if re.fullmatch(r"operator\d", str(slot))]
            groups[path] = group.assign_coords(
                {slot: ("tuple", list(map(rename, group[slot].values))) for slot in slots}
            )
        return Groups(groups, result.attrs, result.stacked)

    found = [rename_all(result) for result in results]
    if unused:
        known = "; ".join(list(operators)[:8]) or "none"
        raise QprobeError(
            f"no operator or scanned parameter is written {min(unused)}; the operators are: {known}"
        )
    return found
