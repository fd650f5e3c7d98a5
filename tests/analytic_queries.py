"""Seeded random SQL with windows, subtotals, holistic aggregates, lists, `ASOF` joins and changes of rows.

Wherever ties could show, an order ends with the numbers of the rows. So every query has one right answer.
"""

from pair_queries import PairGenerator

# `A` and `B` stand for two tables, and `%` for an order without ties.
PLAIN = """
    count(*); count(A.x); sum(A.x); sum(A.d); avg(A.r); min(A.g); max(B.x); min(A.q); max(A.t); sum(A.x * B.m);
    bool_or(A.x < #); count(DISTINCT A.m); sum(DISTINCT A.x); var_pop(A.r)
"""
HOLISTIC = """
    median(A.x); median(A.r); median(A.u); quantile_disc(A.g, 0.25); quantile_cont(A.x, 0.75); median(A.x - B.x);
    quantile_disc(A.x + B.y, 0.5); quantile_cont(abs(A.r - B.r), 0.25); quantile_disc(A.x, [0, 0.5, 1])::TEXT;
    arg_min(A.g, A.id); arg_max(B.x, B.id); median(DISTINCT A.x); bit_or(A.x); bit_xor(B.x); product(A.m / 4 + 0.75)
"""
ORDERED = """
    string_agg(A.g, '-' ORDER BY %); list(B.x ORDER BY %)::TEXT; first(A.x ORDER BY %); last(B.g ORDER BY %);
    list(DISTINCT A.m ORDER BY A.m DESC)::TEXT; count(DISTINCT (A.m, B.k)); regr_count(A.x, B.y); regr_avgx(A.r, B.r);
    regr_sxy(A.m, B.m); weighted_avg(A.r, B.m + 1)
"""
RANKS = "rank(); dense_rank(); percent_rank(); cume_dist()"
PLACES = "row_number(); ntile(3); lag(A.x); lead(A.g, 2, 'none'); lag(A.x, B.m); lead(A.x IGNORE NULLS)"
PICKS = "first_value(A.x); last_value(A.g); nth_value(A.x, 2); last_value(A.x IGNORE NULLS); list(A.m)::TEXT"
SORT_KEYS = "A.x; A.m; A.g; A.r; A.q; A.t; A.d; A.x - B.m"
GROUP_KEYS = "A.k; A.m; B.m; A.g; B.t; A.x % 3"
LISTS = """
    [A.x, B.y, A.m]; list_sort([A.x, B.x, #]); range(A.m); list_distinct([A.m]); [A.x, B.x][1:A.m];
    list_transform([A.x, B.y], lambda v: v + A.m); list_filter([A.x, A.y, B.x], lambda v: v < #);
    list_concat(range(B.m), [A.x]); list_reverse([A.m, B.x]); CASE WHEN A.x < # THEN [B.m] END
"""
OF_LISTS = """
    len(L); L[1]; L[-1]; L::TEXT; list_contains(L, A.m); list_position(L, 1); list_sum(L); list_max(L); unnest(L);
    L < [1, 2]; {'p': L, 'q': A.g}::TEXT; ({'p': L, 'q': A.g}).p[2]
"""
SCALARS = """
    regexp_replace(A.g, '([0-9])', '<\\1>'); regexp_matches(A.g, 'g[1-3]$'); levenshtein(A.g, B.g); md5(A.g);
    jaro_winkler_similarity(A.g, B.g); string_split(A.g, '1')::TEXT; A.x & B.y | A.m << 2; A.u - B.u < INTERVAL 1 DAY;
    time_bucket(INTERVAL 5 HOUR, A.u); strptime(strftime(A.u, '%d.%m.%Y %H'), '%d.%m.%Y %H')
"""


class AnalyticGenerator(PairGenerator):
    def statements(self):
        changes = [
            f"UPDATE t0 a SET x = a.y, y = a.x + 1 WHERE {self.condition('a', 'a', 1)};",
            f"DELETE FROM t1 a WHERE EXISTS (FROM t0 b WHERE a.id = b.id AND {self.tie('a', 'b')});",
            "UPDATE t0 SET g = t1.g FROM t1 WHERE t0.x = t1.id;",
        ]
        return " ".join([super().statements(), *(change for change in changes if self.chance(0.15))])

    def source(self):
        text, self.aliases = self.joins(self.random.choice([1, 2, 2, 3]))
        self.numbers = ", ".join(f"{alias}.id" for alias in self.aliases)
        return text

    def one(self, forms):
        text = self.fill(forms, *self.random.choices(self.aliases, k=2))
        return text.replace("ORDER BY %", f"ORDER BY {self.order()}") if "ORDER BY %" in text else text

    def some(self, forms, least, most):
        return list(dict.fromkeys(self.one(forms) for _ in range(self.random.randint(least, most))))

    def direction(self):
        return self.random.choice(["", "", " DESC", " NULLS FIRST", " DESC NULLS FIRST"])

    def order(self, has_ties=False):
        keys = [key + self.direction() for key in self.some(SORT_KEYS, 1, 2)]
        return ", ".join(keys if has_ties else [*keys, self.numbers])

    def call(self, forms):
        call, cast, text = self.one(forms).partition("::")
        only = f" FILTER (WHERE {self.condition(*self.random.choices(self.aliases, k=2), 0)})"
        return call + only * self.chance(0.15), cast + text

    def frame(self, unit):
        before, after = (f"{self.below(4)} {side}" for side in ("PRECEDING", "FOLLOWING"))
        start = self.random.choice(["UNBOUNDED PRECEDING", before, before, "CURRENT ROW"])
        end = self.random.choice(["UNBOUNDED FOLLOWING", after, after, "CURRENT ROW"])
        others = [("3 PRECEDING", "1 PRECEDING"), ("1 FOLLOWING", "UNBOUNDED FOLLOWING")]
        start, end = self.random.choice([(start, end)] * 8 + others)
        excluded = self.random.choice([""] * 6 + [" EXCLUDE CURRENT ROW", " EXCLUDE GROUP", " EXCLUDE TIES"])
        return f"{unit} BETWEEN {start} AND {end}{excluded}"

    def over(self, rest):
        keys = ", ".join(self.some(GROUP_KEYS, 0, 2))
        return f"OVER ({keys and 'PARTITION BY ' + keys} {rest})"

    def window(self):
        call, cast = self.call(self.random.choice([PLAIN, PLAIN, HOLISTIC]))
        pick, mark, text = self.one(PICKS).partition("::")
        distance = self.one("A.x; A.r; A.d") + self.direction()
        forms = [
            f"{self.one(RANKS)} {self.over(f'ORDER BY {self.order(has_ties=True)}')}",
            f"{self.one(PLACES)} {self.over(f'ORDER BY {self.order()}')}",
            f"{pick} {self.over(f'ORDER BY {self.order()} ' + self.frame('ROWS'))}{mark}{text}",
            f"{call} {self.over(self.random.choice(['', f'ORDER BY {self.order(has_ties=True)}']))}{cast}",
            f"{call} {self.over(f'ORDER BY {self.order()} ' + self.frame('ROWS'))}{cast}",
            f"{call} {self.over(f'ORDER BY {self.order(has_ties=True)} ' + self.frame('GROUPS'))}{cast}",
            f"{call} {self.over(f'ORDER BY {distance} ' + self.frame('RANGE'))}{cast}",
        ]
        return self.random.choice(forms)

    def windows(self, source):
        return f"SELECT {self.numbers}, {', '.join(self.window() for _ in range(1 + self.below(2)))} FROM {source}"

    def top_of_each(self, source):
        keys, rank = ", ".join(self.some(GROUP_KEYS, 1, 2)), self.one("rank(); dense_rank(); row_number()")
        order = self.order(has_ties=rank != "row_number()")
        ranked = f"{rank} {self.over(f'ORDER BY {order}')}"
        forms = [
            f"SELECT {self.numbers}, {ranked} AS place FROM {source} QUALIFY place <= {1 + self.below(3)}",
            f"SELECT DISTINCT ON ({keys}) {self.numbers} FROM {source} ORDER BY {self.order()}",
            f"SELECT a.k, {self.one('A.g; A.x')}, count(*) AS n FROM {source} GROUP BY 1, 2"
            " QUALIFY rank() OVER (PARTITION BY a.k ORDER BY n DESC) < 3",
        ]
        return self.random.choice(forms)

    def aggregates(self, kinds):
        return ["".join(self.call(self.random.choice(kinds))) for _ in range(1 + self.below(3))]

    def holistic(self, source):
        items = self.some(GROUP_KEYS, 0, 2) + self.aggregates([PLAIN, HOLISTIC, HOLISTIC, ORDERED])
        return f"SELECT {', '.join(items)} FROM {source} GROUP BY ALL"

    def subtotals(self, source):
        keys = self.some(GROUP_KEYS, 1, 3)
        listed = ", ".join(keys)
        sets = [
            f"ROLLUP ({listed})",
            f"CUBE ({listed})",
            f"GROUPING SETS (({listed}), ({keys[-1]}), (), ())",
            f"{keys[0]}, ROLLUP ({listed})",
        ]
        items = ", ".join([listed, f"grouping({listed})", *self.aggregates([PLAIN, PLAIN, PLAIN, HOLISTIC])])
        return f"SELECT {items} FROM {source} GROUP BY {self.random.choice(sets)}"

    def lists(self, source):
        of_list = self.one(OF_LISTS).replace("L", f"({self.one(LISTS)})")
        return f"SELECT {self.numbers}, {of_list}, {self.one(SCALARS)} FROM {source}"

    def as_of(self, _):
        key, time = self.random.choice(["", "a.k = b.k AND "]), self.random.choice("xutdr")
        join = f"ASOF {self.random.choice(['', 'LEFT'])} JOIN {self.table('b')}"
        order = self.random.choice(["<", "<=", ">", ">="])
        return f"SELECT a.id, b.{time} FROM {self.table('a')} {join} ON {key}a.{time} {order} b.{time}"

    def question(self):
        kinds = [self.windows] * 4 + [self.holistic] * 3 + [self.top_of_each, self.subtotals, self.lists] * 2
        return self.random.choice([*kinds, self.as_of])(self.source())
