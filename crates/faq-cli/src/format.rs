//! The values of `--format`: the library's formats of tables, and those that only one command writes.

use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::error::CommandError;

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Rows(faq::Format),
    Dot,
    Svg,
    Uai,
    Npy,
    Mtx,
}

impl ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Format] {
        static ALL: LazyLock<Vec<Format>> = LazyLock::new(|| {
            let others = [Format::Dot, Format::Svg, Format::Uai, Format::Npy, Format::Mtx];
            faq::Format::all().map(Format::Rows).chain(others).collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Format::Rows(format) => {
                let writer = format.writer();
                let value = PossibleValue::new(writer.name).aliases(writer.aliases);
                if let Some(help) = writer.help { value.help(help) } else { value }
            }
            Format::Dot => PossibleValue::new("dot").help("A picture of a plan, for Graphviz"),
            Format::Svg => PossibleValue::new("svg").help("A picture of a plan"),
            Format::Uai => PossibleValue::new("uai").help("A result of infer, as in the UAI competitions"),
            Format::Npy => PossibleValue::new("npy").help("A result of einsum, for NumPy"),
            Format::Mtx => PossibleValue::new("mtx").help("A result of einsum, as Matrix Market"),
        })
    }
}

impl Format {
    pub(crate) fn of_table(self) -> Result<faq::Format, CommandError> {
        match self {
            Format::Rows(format) => Ok(format),
            Format::Dot | Format::Svg => Err(CommandError::Usage("only `faq explain` draws pictures".into())),
            Format::Uai => Err(CommandError::Usage("only `faq infer` writes the UAI format".into())),
            Format::Npy | Format::Mtx => Err(CommandError::Usage("only `faq einsum` writes tensors".into())),
        }
    }
}
