//! A program's report with each join measured, and what that says of the last rule as a whole.

use faq_base::{Control, Interrupt};
use faq_query::{Event, Report};

use crate::join::{Join, Widths};

/// The plans of a program. `Display` gives the readable form.
#[derive(Clone, Debug)]
pub struct Explanation {
    pub(crate) entries: Vec<Entry>,
    /// The ordering that was forced on the last rule.
    order: Option<Vec<String>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Entry {
    Table { name: String, rows: usize },
    Scan { name: String, work: String, rows: Option<usize> },
    Inlined { rule: String },
    Reused { rule: String, from: String },
    Join { join: Box<Join>, serves_last_rule: bool },
}

/// Whether each event is work for the last rule, its own or that of a result which it reuses.
fn serving_last_rule(events: &[Event]) -> Vec<bool> {
    let mut serves = vec![false; events.len()];
    for (position, event) in events.iter().enumerate().rev() {
        match event {
            Event::Join(stage) => serves[position] |= stage.rule.is_last,
            Event::Reused { rule, events } if rule.is_last || serves[position] => serves[events.clone()].fill(true),
            _ => {}
        }
    }
    serves
}

impl Explanation {
    /// Measures each join of a report, with an effort that is counted, so that the result is always the same.
    pub fn new(Report { events, order }: Report, control: &Control) -> Result<Explanation, Interrupt> {
        let serves = serving_last_rule(&events);
        let rule_of = |event: &Event| if let Event::Join(stage) = event { Some(stage.rule.name.clone()) } else { None };
        let rules: Vec<Option<String>> = events.iter().map(rule_of).collect();
        let mut entries = vec![];
        for (event, serves_last_rule) in events.into_iter().zip(serves) {
            entries.extend(match event {
                Event::Table { name, rows } => Some(Entry::Table { name, rows }),
                Event::Scan { name, work, rows } => Some(Entry::Scan { name, work, rows }),
                Event::Inlined { rule } => Some(Entry::Inlined { rule }),
                Event::Reused { rule, events } => {
                    let from = rules[events].iter().flatten().next_back().filter(|&from| *from != rule.name);
                    from.map(|from| Entry::Reused { rule: rule.name, from: from.clone() })
                }
                Event::Join(stage) => Some(Entry::Join { join: Join::new(*stage, control)?.into(), serves_last_rule }),
            });
        }
        Ok(Explanation { entries, order })
    }

    pub(crate) fn joins(&self) -> impl Iterator<Item = &Join> {
        self.entries.iter().filter_map(|entry| if let Entry::Join { join, .. } = entry { Some(&**join) } else { None })
    }

    fn joins_of_last_rule(&self) -> impl DoubleEndedIterator<Item = &Join> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::Join { join, serves_last_rule: true } => Some(&**join),
            _ => None,
        })
    }

    /// The join that stands for the last rule: its last that does more than match up earlier results.
    pub(crate) fn main_join(&self) -> Option<&Join> {
        let latest_first = || self.joins_of_last_rule().rev();
        latest_first().find(|join| !join.is_arithmetic()).or_else(|| latest_first().next())
    }

    /// The greatest widths among the joins of the last rule.
    pub(crate) fn widths(&self) -> Widths {
        self.joins_of_last_rule().map(|join| join.widths).fold(Widths::ZERO, Widths::max)
    }

    /// The ordering of the last rule, as a caller would force it.
    pub(crate) fn ordering(&self) -> Vec<&str> {
        match &self.order {
            Some(order) => order.iter().map(String::as_str).collect(),
            None => self.main_join().map(Join::ordering_of_written).unwrap_or_default(),
        }
    }
}
