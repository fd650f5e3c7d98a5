"""What the tokens of a script tell, without a call into the database."""

import re
from collections.abc import Iterator

import duckdb

_MAY_JOIN = re.compile(r"\bjoin\b|\bfrom\b.*?(?:,|\bfrom\b)", re.IGNORECASE | re.DOTALL)
_LITERAL = re.compile(r"\b\d+\b|'[^'./]*'")
_QUERY_WORDS = ("select", "from", "with")
_CHANGES_LITTLE = re.compile(
    r"[\s(]*(?:select|from|with|update|delete|begin|commit|describe|explain|insert\s+into\s[^;]*?\bvalues)\b[^;]*;?\s*$",
    re.IGNORECASE,
)
_CHANGES_FUNCTIONS = re.compile(r"\b(?:macro|function|load|attach|import)\b", re.IGNORECASE)
WORD = re.compile(r"\w+")


def may_join(script: str) -> bool:
    return _MAY_JOIN.search(script) is not None


def shape(statement: str) -> str:
    """The same for statements that differ only in their constants. The names of files stay."""
    return _LITERAL.sub("?", statement)


def may_change_sizes(script: str) -> bool:
    """Whether it could define a table or make one far longer."""
    return _CHANGES_LITTLE.match(script) is None


def may_change_functions(script: str) -> bool:
    return _CHANGES_FUNCTIONS.search(script) is not None


def _tokens(script: bytes) -> Iterator[tuple[int, str, int]]:
    """The offset of each token, its first word or sign in small letters, and the parentheses open before it."""
    depth = 0
    for offset, kind in duckdb.tokenize(script.decode()):
        if kind == duckdb.token_type.comment:
            continue
        word = re.match(rb"\w+|.", script[offset : offset + 16], re.DOTALL)
        token = word[0].lower().decode(errors="replace") if word else ""
        yield offset, token, depth
        depth += (token == "(") - (token == ")")


def statements(script: str) -> list[str]:
    if ";" not in script.rstrip("; \n"):
        return [script]
    encoded, found, start, is_empty = script.encode(), [], 0, True
    for offset, token, _ in _tokens(encoded):
        if token == ";":
            found += [] if is_empty else [encoded[start:offset].decode()]
            start = offset + 1
        is_empty = token == ";"
    return found + ([] if is_empty else [encoded[start:].decode()])


def around_query(statement: str, creating: str = "table") -> tuple[str, str, str] | None:
    """The query of a statement that runs one once, between what comes before it and what comes after."""
    encoded = statement.encode()
    tokens = list(_tokens(encoded))
    words = [token for _, token, _ in tokens]
    if not words or words[0] in (*_QUERY_WORDS, "("):
        return "", statement, ""
    for at, (offset, token, depth) in enumerate(tokens):
        is_enclosed = token == "(" and any(word in _QUERY_WORDS for word in words[at + 1 : at + 2])
        if depth > 0 or not (token in _QUERY_WORDS or is_enclosed):
            continue
        start, end = offset, len(encoded)
        if words[0] == "copy" and at == 1:
            start, end = start + 1, next((end for end, token, depth in tokens if (token, depth) == (")", 1)), end)
        elif not (
            words[0] == "insert" or (words[0] == "create" and words[at - 1] == "as" and _kind(words) == creating)
        ):
            return None
        return encoded[:start].decode(), encoded[start:end].decode(), encoded[end:].decode()
    return None


def _kind(words: list[str]) -> str:
    return next(word for word in words[1:] if word not in ("or", "replace", "temp", "temporary", "local"))
