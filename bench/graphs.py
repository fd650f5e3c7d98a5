"""Turns an edge list, or a generated graph, into the one table that both sides get."""

import lzma
import random
import shutil
from itertools import accumulate
from pathlib import Path

from engines import BenchError, Peer, quoted

FORMATS = {".csv", ".tsv", ".txt", ".edges", ".parquet"}
COMPRESSIONS = {".gz", ".zst", ".xz"}
EDGE = r'^\s*"?(\d+)"?[\s,;|]+"?(\d+)"?(?:[\s,;|]|$)'

# Degrees follow a power law with exponent 1 + 1 / SKEW, as in social networks.
SKEW = 0.7
VERTICES = 50_000
EDGES = 400_000
# The share of edges that close a triangle, which independent ends would seldom do.
CLOSING = 0.3


def uncompressed(path: Path) -> Path:
    return path.with_suffix("") if path.suffix in COMPRESSIONS else path


def find(folder: Path) -> dict[str, Path]:
    """The graphs in a folder, by name."""
    if not folder.is_dir():
        raise BenchError(f"{folder} is not a folder")
    graphs: dict[str, Path] = {}
    for path in sorted(folder.iterdir()):
        plain = uncompressed(path)
        if plain.suffix in FORMATS and plain.stem != "README":
            graphs[path.name if plain.stem in graphs else plain.stem] = path
    if not graphs:
        raise BenchError(f"{folder} has no edge lists: no name ends in {', '.join(sorted(FORMATS))}")
    return graphs


def pick(folder: Path | None, texts: list[str] | None, scratch: Path) -> dict[str, Path]:
    """Those of a folder, or the generated one, whose names hold one of the texts."""
    found = find(folder) if folder else {"skewed": generate(scratch / "skewed.txt")}
    picked = {name: path for name, path in found.items() if any(text.lower() in name.lower() for text in texts or [""])}
    if not picked:
        raise BenchError(f"--graph matches none of {', '.join(found)}")
    return picked


def generate(path: Path) -> Path:
    """Writes a skewed graph, the same every time."""
    rng = random.Random(1)
    # Shuffled, so that a vertex's number says nothing of its degree.
    vertices = rng.sample(range(VERTICES), VERTICES)
    weights = list(accumulate((rank + 10) ** -SKEW for rank in range(VERTICES)))
    neighbours: list[list[int]] = [[] for _ in vertices]
    with path.open("w") as file:
        for _ in range(EDGES):
            a, b = rng.choices(vertices, cum_weights=weights, k=2)
            if neighbours[a] and rng.random() < CLOSING:
                b = rng.choice(neighbours[rng.choice(neighbours[a])])
            neighbours[a].append(b)
            neighbours[b].append(a)
            file.write(f"{a}\t{b}\n")
    return path


def load(peer: Peer, source: Path, scratch: Path) -> Path:
    """Makes the peer's table E, and returns a Parquet file with the same rows in the same order.

    The order is the file's, followed by the mirror images that it lacks: sorting would be free index building.
    """
    if source.suffix == ".xz":
        with lzma.open(source) as packed, (source := scratch / source.stem).open("wb") as plain:
            shutil.copyfileobj(packed, plain)
    sql = peer.connection.execute
    edges = f"SELECT #1 AS a, #2 AS b FROM read_parquet({quoted(source)})"
    sql(f"CREATE OR REPLACE TABLE listed AS {edges if source.suffix == '.parquet' else parse(peer, source)}")
    # The narrowest type in which the sum of two vertices fits is the fastest for DuckDB.
    largest = int(peer.value("SELECT coalesce(max(greatest(abs(a), abs(b))), 0) FROM listed"))
    key = "INTEGER" if largest < 2**30 else "BIGINT"
    sql(f"""CREATE OR REPLACE TABLE E AS
            SELECT a::{key} AS a, b::{key} AS b
            FROM (SELECT a, b, rowid AS place FROM listed
                  UNION ALL SELECT b, a, rowid + (SELECT count(*) FROM listed) FROM listed)
            WHERE a <> b GROUP BY ALL ORDER BY min(place)""")
    sql("DROP TABLE listed; DROP TABLE IF EXISTS lines")
    table = scratch / "E.parquet"
    sql(f"COPY E TO {quoted(table)}")
    return table


def weigh(peer: Peer, scratch: Path) -> Path:
    """Makes the peer's table W from E, and returns a Parquet file of it."""
    weighted = "SELECT a, b, (1 + hash(b, a) % 99)::INTEGER AS w FROM E WHERE hash(a, b) % 3 > 0"
    peer.connection.execute(f"CREATE OR REPLACE TABLE W AS {weighted}; COPY W TO {quoted(scratch / 'W.parquet')}")
    return scratch / "W.parquet"


def parse(peer: Peer, source: Path) -> str:
    """A query for the first two numbers of each line. Comments and one header are passed over, and nothing else."""
    peer.connection.execute(
        f"""CREATE OR REPLACE TABLE lines AS
            SELECT line, regexp_extract(line, ?, ['a', 'b']) AS edge
            FROM read_csv({quoted(source)}, columns = {{'line': 'VARCHAR'}}, delim = ?, quote = '', escape = '',
                          header = false, auto_detect = false, strict_mode = false)
            WHERE NOT regexp_matches(line, '^\\s*([#%]|$)')""",
        [EDGE, "\x01"],
    )
    if stray := peer.value("SELECT line FROM lines WHERE edge.a = '' AND rowid > 0"):
        raise BenchError(f"{source}: {stray!r} is not two vertex numbers")
    return "SELECT edge.a::BIGINT AS a, edge.b::BIGINT AS b FROM lines WHERE edge.a <> ''"
