//! Writes the tables and the queries of TPC-H to a folder, for the benchmark: `tpch SCALE FOLDER`.
//!
//! Both come from the `tpchgen` crate. The queries get the parameters of the specification's validation run.

use std::error::Error;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use tpchgen::{csv, generators, q_and_a};

/// For each query its parameters, with `|` between them, and the number of rows that it gives at most.
const QUERIES: [(&str, Option<u32>); 22] = [
    ("90", None),
    ("15|BRASS|EUROPE", Some(100)),
    ("BUILDING|1995-03-15", Some(10)),
    ("1993-07-01", None),
    ("ASIA|1994-01-01", None),
    ("1994-01-01|0.06|24", None),
    ("FRANCE|GERMANY", None),
    ("BRAZIL|AMERICA|ECONOMY ANODIZED STEEL", None),
    ("green", None),
    ("1993-10-01", Some(20)),
    ("GERMANY|0.0001", None),
    ("MAIL|SHIP|1994-01-01", None),
    ("special|requests", None),
    ("1995-09-01", None),
    ("1996-01-01", None),
    ("Brand#45|MEDIUM POLISHED|49|14|23|45|19|3|36|9", None),
    ("Brand#23|MED BOX", None),
    ("300", Some(100)),
    ("Brand#12|Brand#23|Brand#34|1|10|20", None),
    ("forest|1994-01-01|CANADA", None),
    ("SAUDI ARABIA", Some(100)),
    ("13|31|23|29|30|18|17", None),
];

/// A template as a script that ends with its query.
fn query(template: &str, (parameters, limit): (&str, Option<u32>)) -> String {
    let mut text = template.replace("drop view revenue:s;", "").replace("create view", "create or replace view");
    for (number, value) in Vec::from_iter((1..).zip(parameters.split('|'))).into_iter().rev() {
        text = text.replace(&format!(":{number}"), value);
    }
    let text = text.replace(":s", "").replace("day (3)", "day");
    format!("{}{}\n", text.trim().trim_end_matches(';'), limit.map_or(String::new(), |rows| format!("\nlimit {rows}")))
}

fn write(path: &Path, header: &str, rows: impl Iterator<Item = impl Display>) -> io::Result<()> {
    let mut out = BufWriter::new(File::create(path)?);
    writeln!(out, "{header}")?;
    { rows }.try_for_each(|row| writeln!(out, "{row}"))?;
    out.flush()
}

fn main() -> Result<(), Box<dyn Error>> {
    let [scale, folder]: [String; 2] =
        Vec::from_iter(std::env::args().skip(1)).try_into().map_err(|_| "usage: tpch SCALE FOLDER")?;
    let (scale, folder): (f64, _) = (scale.parse()?, Path::new(&folder));
    macro_rules! tables {
        ($($name:literal $generator:ident $row:ident),*) => {$(
            let rows = generators::$generator::new(scale, 1, 1);
            write(&folder.join(concat!($name, ".csv")), csv::$row::header(), rows.iter().map(csv::$row::new))?;
        )*};
    }
    tables!("region" RegionGenerator RegionCsv, "nation" NationGenerator NationCsv, "part" PartGenerator PartCsv);
    tables!("supplier" SupplierGenerator SupplierCsv, "partsupp" PartSuppGenerator PartSuppCsv);
    tables!("customer" CustomerGenerator CustomerCsv, "orders" OrderGenerator OrderCsv);
    tables!("lineitem" LineItemGenerator LineItemCsv);
    for (number, parameters) in (1..).zip(QUERIES) {
        let template = q_and_a::queries::query(number).ok_or("tpchgen lacks a query")?;
        fs::write(folder.join(format!("q{number:02}.sql")), query(template, parameters))?;
    }
    Ok(())
}
