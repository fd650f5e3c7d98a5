//! `USING SAMPLE`. A many-to-many join stays factorised, and only the rows that are drawn are listed.

use faq_ir::{Sample, Select, Var};

use super::RelationalPlanner;
use super::block::Context;
use super::many_to_many::Listing;
use crate::Result;
use crate::frame::Frame;
use crate::physical::TableOperator;

impl RelationalPlanner<'_> {
    pub(super) fn sampled(
        &mut self,
        select: &Select,
        sample: Sample,
        columns: &[Var],
        context: Option<&Context>,
    ) -> Result<Frame> {
        let frame = self.joined(select, &[], context, Listing::Sample(sample))?;
        self.projected(frame, select, columns, context)
    }

    /// All the rows of a join, or a sample of them if that is what is wanted.
    pub(crate) fn as_wanted(&mut self, frame: Frame, listing: Listing) -> Result<Frame> {
        let Listing::Sample(sample) = listing else { return Ok(frame) };
        let frame = self.unweighted(frame)?;
        Ok(frame.take(&self.emitter.run(TableOperator::Sample { rows: frame.rows([]), sample })?.take()))
    }
}
