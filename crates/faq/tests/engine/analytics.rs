//! What DuckDB cannot vouch for: sums that take each row once, samples, changes that fail, and the growth of work.

use faq::Engine;

use crate::growth::work_of;
use crate::pairs::engine;
use crate::sql::{refusal, rows};

fn shop() -> Engine {
    let engine = Engine::new();
    let script = "CREATE TABLE sale (id INT PRIMARY KEY, shop TEXT NOT NULL, amount INT);
        INSERT INTO sale VALUES (1, 'a', 100), (2, 'a', 100), (3, 'b', 7), (4, 'b', NULL), (5, 'b', 1);
        CREATE TABLE coupon AS FROM (VALUES (1, 'x'), (1, 'x'), (1, 'y'), (2, 'x'), (3, 'y'), (4, 'y'), (9, 'z')) v(sale, kind)";
    engine.sql(script).unwrap();
    engine
}

#[test]
fn once_takes_each_row_once_in_each_group() {
    let (engine, all) = (shop(), "sum_once(amount), count_once(amount), avg_once(amount)");
    let ask = |rest: &str| rows(&engine, format!("SELECT {all} FROM {rest}"));
    assert_eq!(ask("sale JOIN coupon ON id = sale"), "207,3,69.0");
    assert_eq!(ask("sale LEFT JOIN coupon ON id = sale"), "208,4,52.0");
    assert_eq!(ask("coupon LEFT JOIN sale ON id = sale GROUP BY kind ORDER BY kind"), "200,2,100.0|107,2,53.5|,0,");
    assert_eq!(
        ask("sale JOIN coupon ON id = sale GROUP BY ROLLUP (kind) ORDER BY kind"),
        "200,2,100.0|107,2,53.5|207,3,69.0"
    );
    assert_eq!(ask("(FROM sale JOIN coupon ON id = sale)"), "207,3,69.0");
    assert!(refusal(&engine, "SELECT sum_once(amount * sale) FROM sale, coupon").contains("one table"));
}

#[test]
fn once_agrees_with_a_semijoin() {
    let engine = engine(200);
    for on in ["a.k = b.k", "a.x = b.y", "a.x < b.y AND a.m = b.k", "a.x = b.x + 1 OR a.y = b.s"] {
        let once =
            format!("SELECT b.m, sum_once(a.x), count_once(a.g) FROM T a JOIN T b ON {on} GROUP BY 1 ORDER BY 1");
        let plain = format!(
            "SELECT n, sum(a.x), count(*) FROM T a, range(5) r(n) WHERE EXISTS (FROM T b WHERE b.m = n AND ({on})) GROUP BY 1 ORDER BY 1"
        );
        assert_eq!(rows(&engine, once), rows(&engine, plain), "{on}");
    }
}

#[test]
fn a_sample_of_a_skewed_join_is_uniform() {
    let (engine, join) = (Engine::new(), "range(30000) a(n) JOIN range(30000) b(n) ON (a.n < 10000) = (b.n < 10000)");
    let drawn = format!("(SELECT a.n AS a, b.n AS b FROM {join} USING SAMPLE 10000 ROWS REPEATABLE (7))");
    let found =
        rows(&engine, format!("SELECT count(DISTINCT (a, b)), count_if(a < 10000), count_if(b < 10000) FROM {drawn}"));
    let counts = Vec::from_iter(found.split(',').map(|count| count.parse::<i32>().unwrap()));
    // A fifth of the pairs are of small numbers. The standard deviation is 40.
    assert!(counts[0] == 10000 && counts[1] == counts[2] && (counts[1] - 2000).abs() < 160, "{found}");
    assert_eq!(
        rows(&engine, format!("SELECT sum(a) FROM {drawn}")),
        rows(&engine, format!("SELECT sum(a) FROM {drawn}"))
    );
}

#[test]
fn a_change_that_breaks_a_constraint_changes_nothing() {
    let engine = shop();
    refusal(&engine, "DELETE FROM sale WHERE id = 5; UPDATE sale SET id = 1 WHERE id = 2");
    refusal(&engine, "UPDATE sale SET shop = nullif(shop, 'b')");
    assert_eq!(rows(&engine, "SELECT sum(id), count(shop) FROM sale"), "15,5");
    engine.sql("UPDATE sale SET id = 6 - id, amount = id; DELETE FROM sale WHERE amount > 2").unwrap();
    assert_eq!(rows(&engine, "FROM sale ORDER BY id"), "4,a,2|5,a,1");
}

#[test]
fn lists_and_structs_come_back_from_files() {
    let (engine, folder) = (Engine::new(), tempfile::tempdir().unwrap());
    let values =
        "(1, [[1, NULL], [], NULL], {'a': ['x,y', ''], 'b': 1.5e0}), (2, [], {'a': NULL, 'b': NULL}), (3, NULL, NULL)";
    engine.sql(format!("CREATE TABLE t AS FROM (VALUES {values}) v(id, l, s)")).unwrap();
    for name in ["t.parquet", "t.json"] {
        let path = folder.path().join(name).display().to_string();
        let copied = format!("COPY t TO '{path}'; CREATE OR REPLACE TABLE u AS FROM t LIMIT 0; COPY u FROM '{path}'");
        engine.sql(copied).unwrap();
        assert_eq!(rows(&engine, "FROM u"), rows(&engine, "FROM t"));
        assert_eq!(rows(&engine, format!("SELECT l[1][1], s.a[1] FROM '{path}' WHERE id = 1")), "1,\"x,y\"");
    }
}

#[test]
fn without_files_nothing_is_copied() {
    let (engine, folder) = (Engine::new().without_files(), tempfile::tempdir().unwrap());
    let [old, new] = ["old.csv", "new.csv"].map(|name| folder.path().join(name));
    std::fs::write(&old, "a\n1\n").unwrap();
    refusal(&engine, format!("CREATE TABLE t (a INT); COPY t FROM '{}'", old.display()));
    refusal(&engine, format!("COPY (SELECT 1) TO '{}'", new.display()));
    assert!(!new.exists());
}

#[test]
fn analytics_over_a_quadratic_join_take_nearly_linear_work() {
    let join = "FROM T a JOIN T b ON a.k = b.k";
    let queries = [
        format!("SELECT a.m, median(b.x), mode(b.y), arg_max(a.g, a.y) {join} GROUP BY 1"),
        format!("SELECT a.m, quantile_disc(a.x - b.y, 0.9) {join} GROUP BY 1"),
        format!("SELECT a.m, b.m, sum(a.x * b.y), sum_once(a.x) {join} GROUP BY CUBE (a.m, b.m)"),
        format!("SELECT a.id, b.id {join} QUALIFY row_number() OVER (PARTITION BY a.id ORDER BY b.x) <= 3"),
        format!("SELECT a.id, b.id {join} USING SAMPLE 100 ROWS"),
        "SELECT sum(b.y) FROM T a ASOF JOIN T b ON a.k = b.k AND a.x >= b.y".into(),
    ];
    let engines = [4000, 16_000].map(engine);
    for query in queries {
        let [small, large] = engines.each_ref().map(|engine| work_of(&engine.analyze_sql(&query).unwrap()));
        assert!(large < 7 * small, "{query}: {small} grew to {large}");
    }
}

#[test]
fn a_plan_tells_how_often_the_rows_of_a_sum_took_part() {
    let plan = shop().analyze_sql("SELECT sum(amount) FROM sale JOIN coupon ON id = sale").unwrap();
    let told = "sum(amount) takes each row of sale 1.7 times on average, and up to 3 times";
    assert!(plan.to_string().contains(told), "{plan}");
}

#[test]
fn the_powers_of_a_product_do_not_overflow_on_the_way() {
    let query = "SELECT product(x) FROM (VALUES (4e0), (0.25e0), (-1e0)) v(x), range(100001)";
    assert_eq!(rows(&Engine::new(), query), "-1.0");
}

#[test]
fn only_an_empty_list_is_known_to_lack_null() {
    let query = "SELECT list_contains(l, NULL) FROM (VALUES (1, []), (2, [1]), (3, NULL)) v(id, l) ORDER BY id";
    assert_eq!(rows(&Engine::new(), query), "false|\"\"|\"\"");
}
