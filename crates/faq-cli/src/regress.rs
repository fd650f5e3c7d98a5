//! `regress`: least squares on the rows of a SQL query.

use clap::Args;

use crate::arguments::{Common, Script};
use crate::error::CommandError;
use crate::output::{Answered, send, table_format};
use crate::sql;
use crate::stderr::note;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    pub(crate) script: Script,
    /// The column to predict from all the others
    #[arg(long, value_name = "COLUMN")]
    target: String,
    /// The penalty on the squared coefficients, which is scikit-learn's alpha
    #[arg(long, value_name = "L", default_value = "0", value_parser = penalty)]
    ridge: f64,
    /// Columns that are categories, besides those of text
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    categorical: Vec<String>,
}

fn penalty(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|penalty| (0.0..f64::INFINITY).contains(penalty))
        .ok_or("write a number that is not negative, such as 0.5")
}

pub(crate) fn run(
    Arguments { script, target, ridge, categorical }: &Arguments,
    common: &Common,
) -> Result<Answered, CommandError> {
    let format = table_format(common)?;
    let fit = sql::evaluate(sql::statements(script), &script.tables, common, |engine, sql| {
        engine.regress(sql, target).ridge(*ridge).categorical(categorical.iter().map(|name| name.trim())).fit()
    })?;
    fit.warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let written = send(common, |out| fit.write(format, out));
    Ok(Answered { written, timings: fit.timings() })
}
