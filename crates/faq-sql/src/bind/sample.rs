//! `USING SAMPLE` and `TABLESAMPLE`, as [`respelling`](crate::respelling) has spelt them. Every method draws uniformly.

use faq_base::diagnostic::ErrorKind;
use faq_ir::{Sample, SampleSize};
use faq_table::Value;
use sqlparser::ast::{TableSample, TableSampleKind, TableSampleQuantity, TableSampleUnit};

use super::{Binder, Relation};
use crate::Result;
use crate::typed::Ty;

impl Binder<'_> {
    pub(super) fn sample(&mut self, rows: &mut Relation, clause: Option<&TableSampleKind>) -> Result<()> {
        let Some(TableSampleKind::BeforeTableAlias(clause) | TableSampleKind::AfterTableAlias(clause)) = clause else {
            return Ok(());
        };
        let TableSample { modifier: _, name: _, quantity: Some(quantity), seed, bucket: None, offset: None } =
            &**clause
        else {
            return Err(self.unsupported("a SAMPLE without a size"));
        };
        let TableSampleQuantity { parenthesized: _, value, unit } = quantity;
        let size = match self.constant(value, Ty::Real)? {
            Some(Value::Real(percent @ 0.0..=100.0)) if *unit == Some(TableSampleUnit::Percent) => {
                SampleSize::Share(percent / 100.0)
            }
            Some(Value::Real(count @ 0.0..)) if *unit != Some(TableSampleUnit::Percent) => {
                SampleSize::Rows(count.round() as usize)
            }
            _ => {
                return Err(self.error(
                    ErrorKind::Type,
                    value,
                    "a sample has a number of rows, or from 0 to 100 percent of them",
                ));
            }
        };
        self.refuse(&[(!rows.stands_alone(), "a SAMPLE of rows that depend on an outer query")])?;
        let written = seed.as_ref().map(|seed| {
            seed.value.to_string().bytes().fold(0u64, |all, digit| all.wrapping_mul(31) ^ u64::from(digit))
        });
        self.add_sample(&mut rows.join, Sample { size, seed: written.unwrap_or_else(|| self.seed_for(quantity)) });
        self.share(&mut rows.join.inputs[0], quantity);
        Ok(())
    }
}
