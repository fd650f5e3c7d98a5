//! Values that the plain types would bend. The expected rows are those of DuckDB.

use faq::{Column, Engine, Format, Sql, Table, TimeZone, Type, Value};

fn rows(engine: &Engine, sql: impl Into<Sql>) -> String {
    let mut csv = vec![];
    engine.sql(sql).unwrap().write(Format::Csv, &mut csv).unwrap();
    String::from_utf8(csv).unwrap().lines().skip(1).collect::<Vec<_>>().join("|")
}

fn holding(ty: Type, values: impl IntoIterator<Item = Value>) -> Engine {
    let mut engine = Engine::new();
    let table = Table::builder().column("x", Column::from_values(ty, values).unwrap());
    engine.add_table("T", table.build().unwrap()).unwrap();
    engine
}

#[test]
fn a_float_meets_a_constant_in_32_bits() {
    let engine = holding(Type::Float, [4.7, 4.7, 4.5, 0.1].map(Value::Float));
    let counts =
        "SELECT count_if(x >= 4.7), count_if(x IN (0.1, 4.5)), count_if(x >= 4.7::DOUBLE), max(x), max(x * 2) FROM t";
    assert_eq!(rows(&engine, counts), "2,2,0,4.7,9.4");
    assert_eq!(engine.run("count x: T(x) and x >= 4.7").unwrap().table().scalar(), Some(1.into()));
    assert_eq!(engine.run("Q(x) = T(x) and x = 0.1").unwrap().table().scalar(), Some(Value::Float(0.1)));
}

#[test]
fn a_zoned_time_has_the_day_and_the_hour_of_its_zone() {
    let zone = TimeZone::named("America/New_York").unwrap();
    // 22:00 on the eve of summer time.
    let evening = Value::Zoned { nanoseconds: 1_710_039_600 * 1_000_000_000, zone };
    let engine = holding(Type::Zoned(zone), [evening.clone()]);
    for (value, expected) in [
        ("x::DATE", "2024-03-09"),
        ("hour(x)", "22"),
        ("strftime(x, '%d %H')", "09 22"),
        ("date_trunc('day', x)", "2024-03-09 00:00:00-05"),
        ("x + INTERVAL 1 DAY", "2024-03-10 22:00:00-04"),
        ("x + INTERVAL 24 HOUR", "2024-03-10 23:00:00-04"),
        ("x < DATE '2024-03-10'", "true"),
        ("x = '2024-03-10 03:00Z'", "true"),
        ("x AT TIME ZONE 'Asia/Tokyo'", "2024-03-10 12:00:00"),
    ] {
        assert_eq!(rows(&engine, format!("SELECT {value} FROM t")), expected, "{value}");
    }
    engine
        .sql(
            "CREATE TABLE copy (x TIMESTAMPTZ); INSERT INTO copy FROM t; INSERT INTO copy VALUES ('2024-07-01 00:00Z')",
        )
        .unwrap();
    assert_eq!(rows(&engine, "SELECT x::DATE FROM copy ORDER BY x"), "2024-03-09|2024-06-30");
    assert_eq!(engine.sql("SELECT max(x) FROM t").unwrap().table().scalar(), Some(evening));
    assert_eq!(engine.run(r#"count x: T(x) and x < "2024-03-10""#).unwrap().table().scalar(), Some(1.into()));
}

#[test]
fn times_keep_every_digit_and_their_order() {
    for (values, expected) in [
        ("TIME '9:30' < TIME '16:00', DATE '2024-01-01' + TIME '10:00'", "true,2024-01-01 10:00:00"),
        ("'2024-01-01 00:00:00.000000001'::TIMESTAMP_NS > TIMESTAMP '2024-01-01'", "true"),
        ("INTERVAL 1 SECOND = INTERVAL 1000 MILLISECOND, INTERVAL 90 MINUTE", "true,01:30:00"),
        (
            "'2024-03-01 22:00-05'::TIMESTAMP, '2024-03-01 22:00-05'::TIMESTAMPTZ",
            "2024-03-01 22:00:00,2024-03-02 03:00:00+00",
        ),
        (
            "'infinity'::DATE + 1, year('infinity'::DATE), last_day('infinity'::DATE), isfinite(DATE '2024-01-01')",
            "infinity,,,true",
        ),
        ("'-infinity'::DATE::TIMESTAMP, DATE '9999-12-31' + 1", "-infinity,10000-01-01"),
    ] {
        assert_eq!(rows(&Engine::new(), format!("SELECT {values}")), expected, "{values}");
    }
}

#[test]
fn each_value_comes_back_from_a_table_and_as_a_parameter() {
    let zone = TimeZone::named("+05:30").unwrap();
    for (ty, value) in [
        (Type::Float, Value::Float(0.1)),
        (Type::TimestampNs, Value::TimestampNs(-1)),
        (Type::Zoned(zone), Value::Zoned { nanoseconds: 1, zone }),
        (Type::Time, Value::Time(34_200_000_000_000)),
        (Type::Duration, Value::Duration(-1500)),
        (Type::Binary, Value::Binary(vec![0, 0xff])),
    ] {
        let engine = holding(ty, [value.clone(), Value::Null]);
        let answer =
            engine.sql(Sql::new("SELECT a.x FROM t a JOIN t b USING (x) WHERE a.x = ?").bind(value.clone())).unwrap();
        assert_eq!(answer.table().column("x").unwrap().ty(), ty);
        assert_eq!(answer.table().scalar(), Some(value.clone()));
        assert_eq!(engine.run("Q(x) = T(x)").unwrap().table().scalar(), Some(value));
    }
}

#[test]
fn a_deep_view_or_output_may_be_dropped_on_a_small_stack() {
    let work = || {
        let engine = Engine::new();
        engine.sql(format!("CREATE VIEW v AS SELECT {} FROM range(3) r(i)", ["i"; 9000].join("+"))).unwrap();
        let answer =
            engine.factorise(format!("V(x in 1..2, y in 1..2) = {}", ["x", "y"].repeat(4500).join(" + "))).unwrap();
        answer.table().rows().filter_map(|row| row[2].to_i64()).sum::<i64>()
    };
    assert_eq!(std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap(), 12 * 4500);
}

#[test]
fn an_underscore_parts_the_digits_of_a_number_but_not_of_an_interval() {
    let engine = Engine::new();
    assert_eq!(rows(&engine, "SELECT 1_0.5, '1_0.5'::DECIMAL(4, 1)"), "10.5,10.5");
    assert!(engine.sql("SELECT INTERVAL '1_0 days'").unwrap_err().message().contains("is not an interval"));
}
