"""The values of a query's parameters. A list stands for its values after `IN`."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from faq._errors import InputError
from faq._frames import parameter

Parameters: TypeAlias = Sequence[object] | Mapping[str, object]

# Text, a quoted name or a comment, which stays; or a parameter, with what a list needs around it.
_TOKEN = re.compile(
    r"""\b[eE]'(?:[^'\\]|\\.|'')*' | '[^']*' | "[^"]*" | --[^\n]* | /\*.*?\*/
    | (?P<tag>\$\w*\$).*?(?P=tag) | \w+\$[\w$]*
    | (?P<test>(?:\bIN|=\s*ANY)\s*(?P<open>\()?\s*)? (?P<name>\?|\$\w+) (?P<close>(?(open)\s*\)))
    """,
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)


def _is_list(value: Any) -> bool:
    is_array = len(getattr(value, "shape", ())) == 1
    return is_array or isinstance(value, list | tuple | set | frozenset | range)


def _converted(value: Any) -> object:
    return list(map(_converted, value)) if _is_list(value) else parameter(value)


def bound(text: str, parameters: Parameters) -> tuple[str, list[tuple[str, object]]]:
    """A text in which each value of a list has a parameter of its own, and the value of each parameter."""
    if isinstance(parameters, str | bytes) or not isinstance(parameters, Sequence | Mapping):
        raise InputError("parameters are a list or a dict of values; tables go by keyword, as in edges=frame")
    named = parameters.items() if isinstance(parameters, Mapping) else enumerate(parameters, 1)
    values: dict[str, Any] = {str(name): value for name, value in named}
    lists, numbers = {name: list(value) for name, value in values.items() if _is_list(value)}, iter(range(1, 2**63))

    # The lists that are values themselves, and do not only follow IN.
    whole: set[str] = set()

    def spelt_out(token: re.Match[str]) -> str:
        if not token["name"]:
            return token[0]
        name = str(next(numbers)) if token["name"] == "?" else token["name"][1:]
        if name not in lists:
            return f"{token['test'] or ''}${name}{token['close']}"
        if not token["test"]:
            whole.add(name)
            return f"${name}"
        own = {f"list_{name}_{position}": value for position, value in enumerate(lists[name])}
        values.update(own)
        return f" IN ({', '.join(f'${each}' for each in own) or 'SELECT NULL WHERE false'})"

    text = _TOKEN.sub(spelt_out, text) if lists else text
    return text, [(name, _converted(value)) for name, value in values.items() if name in whole or name not in lists]
