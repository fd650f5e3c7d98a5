"""Seeded random SQL on small tables with NULLs and repeated rows. Every query has one right answer."""

import random
from itertools import count

COLUMNS = {"a": "int", "b": "int", "v": "int", "g": "text", "d": "decimal", "r": "real", "t": "date", "f": "bool"}
TYPES = {
    "int": "BIGINT",
    "text": "VARCHAR",
    "decimal": "DECIMAL(8,2)",
    "real": "DOUBLE",
    "date": "DATE",
    "bool": "BOOL",
}
CONSTANTS = {
    "int": ["0", "1", "2", "3", "(-3)", "5"],
    "text": ["'x'", "'y'", "'xy'", "'Yx%'", "'été'", "'a longer text'"],
    "decimal": ["0.25", "1.50", "(-2.75)", "3.00", "0.05"],
    # Sums of these are exact, in any order.
    "real": ["0.5e0", "2e0", "(-1.25e0)", "3e0", "0e0"],
    "date": ["DATE '2024-02-29'", "DATE '2023-12-31'", "DATE '2024-01-31'", "DATE '1969-07-20'"],
    "bool": ["true", "false"],
}
# `{kind}` stands for an expression of that kind.
FORMS = {
    "int": """
        {int} + {int}; {int} - {int}; {int} * {int}; {int} % 2; {int} // 2; abs({int}); - {int}; length({text});
        sign({real}); year({date}); extract(dow FROM {date}); {date} - {date}; CAST({decimal} AS INT);
        CAST({bool} AS INT); strpos({text}, {text}); {int} // nullif({int}, 0); date_diff('month', {date}, {date});
        TRY_CAST({text} AS INT); CAST({real} AS BIGINT); {int} % nullif({int}, 0)
    """,
    "text": """
        {text} || {text}; upper({text}); lower({text}); substr({text}, {int}, {int}); CAST({int} AS VARCHAR);
        left({text}, {int}); concat({text}, {decimal}); replace({text}, 'x', {text}); CAST({date} AS VARCHAR);
        trim({text}, 'x'); right({text}, {int}); {text} || {int} + {int}; strftime({date}, '%y%m %a %-d %b')
    """,
    "decimal": """
        {decimal} + {decimal}; {decimal} - {int}; {decimal} * {int}; abs({decimal}); round({decimal}, 1) + 0.00;
        floor({decimal}) + 0.00; CAST({int} AS DECIMAL(12, 2))
    """,
    "real": """
        {real} + {real}; {real} * {int}; {real} - {real}; {int} / 2; {real} / 4; floor({real}); {real} * {real};
        round({real})
    """,
    "date": """
        {date} + CAST({int} AS INT); CAST({date} + INTERVAL 1 MONTH AS DATE); last_day({date});
        CAST(date_trunc('quarter', {date}) AS DATE)
    """,
    "bool": """
        {bool} AND {bool}; {bool} OR {bool}; {bool} OR {bool}; NOT {bool}; {text} LIKE 'x%'; {text} NOT LIKE '%_x%';
        {text} ILIKE {text}; {int} BETWEEN {int} AND {int}; {int} IN (1, 3); {int} NOT IN (2, {int});
        {text} IN ('x', 'été', NULL); {bool} IS NOT TRUE; {decimal} > {int};
        {date} < TIMESTAMP '2024-01-31 12:00:00'; {bool} = {int} IN (1, 3); ({int}, {text}) = ({int}, {text})
    """,
}
KINDS = ["int"] * 6 + list(CONSTANTS)
COMPARISONS = ["=", "=", "<>", "<", "<=", ">", ">="]


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.numbers = count()
        self.tables = {f"t{number}": list(COLUMNS.items()) for number in range(3)}

    def chance(self, share):
        return self.random.random() < share

    def rows(self, name):
        nulls, is_keyed, rows = self.pick([0, 0.15, 0.15, 0.3]), self.chance(0.3), []
        for number in range(self.pick([0, 1, 3, 4, 5, 6, 7, 8, 9, 10, 12, 12])):
            row = [
                "NULL" if self.chance(nulls) else self.pick(CONSTANTS[kind][: 4 if column in "ab" else 9])
                for column, kind in COLUMNS.items()
            ]
            rows.append([str(number), *row[1:]] if is_keyed else self.pick(rows) if rows and self.chance(0.2) else row)
        script = f"CREATE TABLE {name} ({', '.join(f'{column} {TYPES[kind]}' for column, kind in COLUMNS.items())});"
        values = ", ".join(f"({', '.join(row)})" for row in rows)
        return f"{script} INSERT INTO {name} VALUES {values};" if rows else script

    def column(self, scope, kind):
        found = [name for name, own in scope if own == kind]
        return self.pick(found) if found else self.pick(CONSTANTS[kind])

    def expr(self, scope, kind, depth):
        def of(own):
            return self.expr(scope, own, depth - 1 - self.chance(0.4))

        other, roll = self.pick(KINDS), self.random.random()
        if kind == "bool" and depth >= 0 and (depth == 0 or roll < 0.4):
            tests = [f"{comparison} {of(other)}" for comparison in COMPARISONS]
            tests += ["IS NULL", "IS NOT NULL", f"IS DISTINCT FROM {of(other)}"]
            return f"({self.expr(scope, other, depth - 1)} {self.pick(tests)})"
        if depth <= 0:
            return self.column(scope, kind) if self.chance(0.8) else self.pick(CONSTANTS[kind])
        if roll > 0.9 - 0.15 * (kind == "bool") and depth > 1:
            return self.subquery(scope, kind, depth - 1)
        if kind == "int" and roll < 0.08:
            # It fails unless its guard comes first.
            divisor = f"({self.column(scope, kind)} - {self.expr(scope, kind, 0)})"
            return f"(CASE WHEN {divisor} <> 0 THEN {of(kind)} * (6 // {divisor}) END)"
        if 0.4 <= roll < 0.58:
            forms = [
                "CASE WHEN {bool} THEN @ ELSE @ END",
                "CASE {int} WHEN 1 THEN @ WHEN {int} THEN @ END",
                "coalesce(@, @)",
                "nullif(@, @)",
                "greatest(@, @)",
            ]
            form = self.pick(forms).replace("@", f"{{{kind}}}")
        else:
            form = self.pick(FORMS[kind].split(";")).strip()
        first, *parts = form.split("{")
        return "(" + first + "".join(of(part.split("}")[0]) + part.split("}")[1] for part in parts) + ")"

    def subquery(self, outer, kind, depth):
        source, scope = self.joins(depth - 1, self.pick([1, 1, 1, 2]))
        ties = [self.tie(scope, outer) for _ in range(self.pick([0, 1, 1, 2]))]
        ties += [self.expr(scope + outer, "bool", depth - 1)] if self.chance(0.4) else []
        rest = f"FROM {source}" + (f" WHERE {' AND '.join(ties)}" if ties else "")
        if kind != "bool":
            order = f"ORDER BY 1 {self.pick(['', 'DESC'])} LIMIT 1 OFFSET {self.pick([0, 1])}"
            first = f"SELECT {self.column(scope, kind)} {rest} {order}"
            return f"({first if self.chance(0.2) else f'SELECT {self.aggregate(scope, kind, 0)} {rest}'})"
        other = self.pick(KINDS)
        if self.chance(0.45):
            return f"({self.pick(['', 'NOT '])}EXISTS (SELECT * {rest}))"
        test = self.pick(["IN", "IN", "NOT IN", "NOT IN", "< ANY", ">= ALL"])
        return f"({self.expr(outer, other, 0)} {test} (SELECT {self.expr(scope, other, 0)} {rest}))"

    def band(self, left, right):
        """A comparison that does arithmetic on a value of each side."""
        x, y = (self.column(scope, self.pick(["int", "int", "decimal", "real"])) for scope in (left, right))
        value = self.pick([f"abs({x} - {y})", f"{x} + {y}", f"{x} - {y}", f"({y} - {x}) * -2"])
        return f"({value} {self.pick(['<', '<=', '<=', '>', '>='])} {self.pick(['0', '1', '2', '1.5'])})"

    def tie(self, left, right):
        if self.chance(0.08):
            return self.band(left, right)
        kind = self.pick(["int"] * 6 + KINDS)
        test = self.pick(["="] * 12 + COMPARISONS + ["IS NOT DISTINCT FROM"] * 2)
        other = self.expr(right, kind, 1) if self.chance(0.1) else self.column(right, kind)
        return f"({self.column(left, kind)} {test} {other})"

    def aggregate(self, scope, kind, depth):
        def argument(own):
            return self.expr(scope, own, self.pick([0, 0, depth]))

        distinct = "DISTINCT " if self.chance(0.15) else ""
        calls = [f"min({argument(kind)})", f"max({argument(kind)})"]
        if kind in ("int", "decimal", "real"):
            calls += [f"sum({distinct}{argument(kind)})"] * 3
        if kind == "int":
            calls += [
                "count(*)",
                "count(*)",
                f"count({distinct}{argument(self.pick(KINDS))})",
                f"count(DISTINCT {argument('int')})",
            ]
        if kind == "bool":
            calls += [f"bool_and({argument(kind)})", f"bool_or({argument(kind)})"]
        return self.filtered(self.pick(calls), scope)

    def statistic(self, scope):
        """One whose last digits depend on the order of the rows, so that nothing may be computed from it."""
        x, y = (self.expr(scope, self.pick(["int", "int", "decimal", "real"]), self.pick([0, 0, 1])) for _ in range(2))
        calls = [f"avg({x})", f"avg(DISTINCT {x})", f"var_samp({x})", f"stddev_pop({x})", f"var_pop(DISTINCT {x})"]
        return self.filtered(
            self.pick([*calls, f"covar_pop({x}, {y})", f"covar_samp({x}, {y})", f"corr({x}, {y})"]), scope
        )

    def filtered(self, call, scope):
        return f"{call} FILTER (WHERE {self.expr(scope, 'bool', 0)})" if self.chance(0.15) else call

    def factor(self, depth):
        alias = f"s{next(self.numbers)}"
        if depth > 0 and self.chance(0.25):
            kinds = ["int", "int", self.pick(KINDS)]
            source, columns = f"({self.query(kinds, depth - 1)})", [(f"c{at}", kind) for at, kind in enumerate(kinds)]
        else:
            source, columns = self.pick(list(self.tables.items()))
        return f"{source} {alias}", [(f"{alias}.{name}", kind) for name, kind in columns]

    def joins(self, depth, tables):
        text, scope = self.factor(depth)
        for _ in range(tables - 1):
            is_nested = self.chance(0.06)
            right, columns = self.joins(depth, 2) if is_nested else self.factor(depth)
            right = f"({right})" if is_nested else right
            join = self.pick(["JOIN"] * 12 + ["LEFT JOIN"] * 4 + ["RIGHT JOIN", "FULL JOIN", "SEMI JOIN", "ANTI JOIN"])
            ties = [self.tie(columns, scope) for _ in range(self.pick([1, 1, 1, 2]))]
            ties += [self.expr(scope + columns, "bool", 0)] if self.chance(0.15) else []
            text += f" {join} {right} ON ({' AND '.join(ties)})"
            scope = scope + columns * (join not in ("SEMI JOIN", "ANTI JOIN"))
        return text, scope

    def select(self, kinds, depth, is_last):
        source, scope = self.joins(depth, self.pick([1, 2, 2, 2, 3, 3, 4]) if is_last else self.pick([1, 1, 2, 2]))
        filters = [self.expr(scope, "bool", self.pick([0, 0, 1, depth])) for _ in range(self.pick([0, 0, 1, 1, 2]))]
        filters += [self.subquery(scope, "bool", depth)] if depth > 0 and self.chance(0.2) else []
        rest = f"FROM {source}" + (f" WHERE {' AND '.join(filters)}" if filters else "")
        if self.chance(0.35):
            items, distinct = [self.expr(scope, kind, self.pick([0, 0, depth])) for kind in kinds], self.chance(0.3)
        else:
            keys, distinct = self.random.randrange(len(kinds)), False
            items = [self.expr(scope, kind, self.pick([0, 0, 0, 1])) for kind in kinds[:keys]]
            items += [self.aggregate(scope, kind, depth) for kind in kinds[keys:]]
            items += [self.statistic(scope)] if is_last and self.chance(0.4) else []
            rest += f" GROUP BY {', '.join(str(key + 1) for key in range(keys))}" if keys else ""
            rest += f" HAVING {self.aggregate(scope, 'int', 0)} {self.pick(COMPARISONS)} 1" if self.chance(0.15) else ""
        return f"SELECT {'DISTINCT ' * distinct}{', '.join(f'{item} AS c{at}' for at, item in enumerate(items))} {rest}"

    def query(self, kinds, depth, is_last=False):
        is_compound = self.chance(0.12)
        text = self.select(kinds, depth, is_last and not is_compound)
        if is_compound:
            operator = self.pick(["UNION", "INTERSECT", "EXCEPT"]) + self.pick(["", " ALL"])
            text += f" {operator} {self.select(kinds, depth, False)}"
        if self.chance(0.12):
            keys = (f"{at + 1} {self.pick(['', 'DESC', 'NULLS FIRST'])}" for at in range(len(kinds)))
            text += f" ORDER BY {', '.join(keys)} LIMIT {self.pick([1, 3, 5])} OFFSET {self.pick([0, 0, 1])}"
        return text

    def of_groups(self):
        """An aggregate of the groups of a join."""
        source, scope = self.joins(0, self.pick([2, 3]))
        keys = f"{self.column(scope, 'int')} AS k, {self.expr(scope, self.pick(KINDS), 0)} AS l"
        inner = f"SELECT {keys}, {self.aggregate(scope, 'int', 1)} AS n"
        outer = self.pick(["count(*)", "sum(n)", "min(n)", "max(n)"])
        return f"SELECT {self.pick(['', 'k, '])}{outer} FROM ({inner} FROM {source} GROUP BY 1, 2) GROUP BY ALL"

    def statements(self):
        """Those that make the tables."""
        return " ".join(self.rows(name) for name in self.tables)

    def question(self):
        common = ""
        self.tables.pop("w", None)
        if self.chance(0.12):
            common = f"WITH w AS ({self.query(['int', 'int', 'text'], 1)}) "
            self.tables["w"] = [("c0", "int"), ("c1", "int"), ("c2", "text")]
        kinds = [self.pick(KINDS) for _ in range(self.pick([1, 2, 3, 4]))]
        return common + (self.of_groups() if self.chance(0.08) else self.query(kinds, self.pick([1, 2, 2]), True))
