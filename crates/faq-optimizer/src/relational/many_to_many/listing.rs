//! Lists the rows of a many-to-many join, where they are wanted and not only aggregated.
//!
//! Each frame gets a variable for its row number. The join is solved for those, and the columns are then fetched: late
//! materialisation. Under a limit the answer stays factorised, and only its first rows are listed. With an order too,
//! they come from `ranked`.

use faq_ir::{Measure, Sample, SortKey, Var};

use super::ManyToMany;
use crate::Result;
use crate::emit::Partition;
use crate::frame::Frame;
use crate::physical::FactorOperator;
use crate::relational::block::Block;
use crate::relational::{RelationalPlanner, int};

#[derive(Clone, Copy)]
pub(crate) enum Listing<'a> {
    /// Every row of the join, or at most so many.
    Rows { most: Option<usize> },
    /// Some of those, among which are the first `count` in an order, for each value of `partition` if there is one.
    Top { order: &'a [SortKey], count: usize, partition: Option<Var> },
    /// A sample of the rows.
    Sample(Sample),
    /// Rows that agree in all the columns that are read are one, with a weight.
    Weighted,
}

impl RelationalPlanner<'_> {
    /// Joins two frames of a block into one, where that is quicker than the loops. Tells whether it did.
    fn join_pair(&mut self, block: &mut Block, listing: Listing) -> Result<bool> {
        if self.evaluates_after_join {
            return Ok(false);
        }
        match (listing, block.only_edge(None)) {
            (Listing::Top { order, count, partition: Some(number) }, _)
                if let Some(edge) = block.only_edge(Some(block.owner(number))) =>
            {
                block.join_first_matches(self, edge, order, count)?
            }
            (Listing::Top { order, count, partition: None }, Some(edge)) if !block.pending.is_empty() => {
                block.join_first_matches(self, edge, order, count)?
            }
            (Listing::Rows { most }, Some(edge)) => block.join_matches(self, edge, most)?,
            _ => return block.join_few_matches(self),
        }
        Ok(true)
    }

    /// The join, with the columns that were wanted of the block.
    pub(crate) fn list(&mut self, block: Block, listing: Listing) -> Result<Frame> {
        let mut block = match block.into_frame() {
            Ok(frame) => return self.as_wanted(frame, listing),
            Err(block) => *block,
        };
        if self.join_pair(&mut block, listing)? {
            return self.list(block, listing);
        }
        let wanted = Vec::from_iter(block.wanted().iter().map(|&column| block.value(column)));
        if matches!(listing, Listing::Weighted)
            && !block.pending.is_empty()
            && self.wants_groupjoins(&block, &wanted, &[])
        {
            let (weight, columns) = (self.new_column("weight"), block.wanted().clone());
            let (len, values) = self.groups(block, &wanted, &[Measure::rows()])?;
            return Ok(Frame {
                weight: Some(weight),
                ..Frame::new("join", len, columns.into_iter().chain([weight]).zip(values))
            });
        }
        if let Some(cases) = block.split(self)? {
            let mut frames = vec![];
            for case in cases {
                let mut frame = self.list(
                    case,
                    if let Listing::Sample(_) = listing { Listing::Rows { most: None } } else { listing },
                )?;
                frame.retain(block.wanted());
                frames.push(frame);
            }
            let all = self.concat(frames)?;
            return self.as_wanted(all, listing);
        }
        if let Listing::Sample(_) = listing {
            for frame in block.frames.values_mut() {
                *frame = self.unweighted(std::mem::take(frame))?;
            }
        }
        let (mut parts, mut columns) = (vec![], Vec::<Var>::new());
        for (id, mut frame) in block.frames.clone() {
            let rows = match listing {
                Listing::Rows { .. } | Listing::Top { .. } | Listing::Sample(_) => self.emitter.row_numbers(frame.len),
                Listing::Weighted => {
                    frame.weight = None;
                    frame.retain(block.wanted());
                    if frame.columns.is_empty() {
                        continue;
                    }
                    let Partition { groups, firsts } =
                        self.emitter.partition(&Vec::from_iter(frame.columns.values().cloned()), frame.len);
                    firsts.as_column().take(&groups)
                }
            };
            frame.retain(block.wanted());
            columns.push(block.insert(id, self.new_column(format!("{}.#", frame.name)), rows));
            parts.push(frame);
        }

        let mut instance = ManyToMany::new(self, block)?;
        let named = instance.vars_of(&columns);
        let free = if let Listing::Weighted = listing { named } else { &named | &instance.common };
        let places: Vec<usize> = columns.iter().map(|column| free.range(..instance.keys[column].var).count()).collect();
        let body = if let Listing::Weighted = listing {
            instance.term(&Measure::rows(), &free)?.body
        } else {
            instance.exists(&free)
        };
        let answer = match listing {
            Listing::Rows { most } => instance.solve(&free, vec![body], most)?.swap_remove(0),
            Listing::Sample(sample) => instance
                .solve_and_read(&free, &[body], None, |answer| FactorOperator::Sample { answer, sample })?
                .swap_remove(0),
            Listing::Weighted => instance.solve(&free, vec![body], None)?.swap_remove(0),
            Listing::Top { partition: Some(_), .. } => instance.solve(&free, vec![body], None)?.swap_remove(0),
            Listing::Top { order, count, partition: None } => instance.top_rows(&free, body, &places, order, count)?,
        };

        let mut joined = Frame::new("join", answer.len, []);
        for (part, place) in parts.iter().zip(places) {
            joined.columns.extend(part.take(&answer.keys[place].as_positions()).columns);
            part.weight.iter().try_for_each(|&weight| self.weigh(&mut joined, &int(weight)))?;
        }
        if let (Listing::Weighted, Some(counts)) = (listing, answer.values) {
            let weight = self.new_column("weight");
            joined.columns.insert(weight, counts);
            joined.weight = Some(weight);
        }
        Ok(joined)
    }
}
