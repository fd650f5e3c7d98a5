//! The join of a regression. Its frames go to the executor as they are, since their values are in the ring of moments.

use faq_ir::{Feature, Join, Var};

use super::RelationalPlanner;
use super::block::Block;
use crate::Result;
use crate::emit::Handle;
use crate::physical::{MomentsId, MomentsInput, TableOperator};

impl RelationalPlanner<'_> {
    pub(crate) fn moments(&mut self, join: &Join, features: &[Feature]) -> Result<Handle<MomentsId>> {
        let mut block = Block::new(self, join, features.iter().map(|feature| &feature.value), None)?;
        let columns =
            features.iter().map(|feature| block.column(self, &feature.value)).collect::<Result<Vec<Var>>>()?;
        block.leave_only_classes(self)?;
        for &column in &columns {
            if block.values_of(column).has_nulls() {
                let id = block.owner(column);
                block.keep(id, &block.frames[&id].filter(&[block.value(column)], self.emitter)?);
            }
        }
        let input = MomentsInput {
            frames: block
                .frames
                .values()
                .map(|frame| frame.weighted_rows(frame.columns.keys().copied().collect()))
                .collect(),
            classes: block.classes.clone(),
            features: columns.into_iter().zip(features.iter().map(|feature| feature.is_category)).collect(),
        };
        Ok(self.emitter.run(TableOperator::Moments(input))?.take())
    }
}
