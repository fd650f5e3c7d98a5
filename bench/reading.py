"""The race to read a CSV file into columns, types inferred, from the operating system's cache."""

import time
from dataclasses import dataclass, replace
from pathlib import Path

from engines import Faq, Peer, Run, quoted


@dataclass(frozen=True)
class CsvFile:
    name: str
    rows: int
    # The SQL for each column of the row numbered `i`. The first is an integer.
    columns: dict[str, str]

    def write(self, peer: Peer, path: Path) -> None:
        columns = ", ".join(f"{value} AS {name}" for name, value in self.columns.items())
        peer.connection.execute(f"COPY (SELECT {columns} FROM range({self.rows}) AS t(i)) TO {quoted(path)} (HEADER)")

    def read_with_faq(self, faq: Faq, path: Path) -> Run:
        """The answer, a sum over the rows without a NULL, is only there to compare."""
        program = f"table T({', '.join(self.columns)}); Answer = sum x: x where T(x{', _' * (len(self.columns) - 1)});"
        return faq.run(program, {"T": path}, ("load_s",))

    def read_with_peer(self, peer: Peer, path: Path) -> Run:
        start = time.perf_counter()
        peer.connection.execute(f"CREATE TABLE T AS FROM read_csv({quoted(path)})")
        run = Run(time.perf_counter() - start)
        answer = peer.value("SELECT sum(DISTINCT #1) FROM T WHERE COLUMNS(*) IS NOT NULL")
        peer.connection.execute("DROP TABLE T")
        return replace(run, answer=answer)


FILES = [
    CsvFile("integer edges", 10_000_000, {"src": "hash(i, 1) % 1000000", "dst": "hash(i * 7919) % 1000000"}),
    CsvFile(
        "mixed types",
        2_000_000,
        {
            "id": "i",
            "placed": "TIMESTAMP '2020-01-01' + to_seconds((hash(i, 1) % 100000000)::BIGINT)",
            "due": "DATE '2020-01-01' + (hash(i, 2) % 1500)::INTEGER",
            "price": "(hash(i, 3) % 100000) / 100",
            "delay": "CASE WHEN hash(i, 4) % 20 > 0 THEN (hash(i, 5) % 300)::INTEGER - 30 END",
            "code": "'N' || upper(hex(hash(i, 6) % 60000))",
            "city": "['Oslo', 'São Paulo', 'Washington, D.C.', 'Cape Town', 'Kyoto'][(hash(i, 7) % 5)::INTEGER + 1]",
            "paid": "hash(i, 8) % 2 = 0",
        },
    ),
]
