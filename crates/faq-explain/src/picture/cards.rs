//! The nodes of the expression tree and the steps of the plan, each as a card with a title and a few lines.

use faq_plan::{Aggregate, Nest, Source, StepBound};
use faq_width::Fraction;

use super::labels::{clipped, columns, wrapped};
use crate::join::Join;
use crate::numbers::{rough, rows, width};
use crate::wording::{Line, eliminated};

/// The columns of a line of the tree and of a step. With the hypergraph they then fit a slide.
const TREE_COLUMNS: usize = 32;
const STEP_COLUMNS: usize = 40;

/// A list is cut after this many lines.
const MAX_LINES: usize = 4;

pub(super) struct Card {
    /// It gives the colour.
    pub(super) aggregate: Option<Aggregate>,
    pub(super) title: Vec<String>,
    /// Beside the title.
    pub(super) note: String,
    pub(super) lines: Vec<Line>,
    pub(super) children: Vec<Card>,
}

fn wrap_all(lines: impl IntoIterator<Item = Line>, columns: usize) -> Vec<Line> {
    let wrap = |(label, text): Line| {
        std::iter::once(label).chain(std::iter::repeat("")).zip(wrapped(&text, columns, MAX_LINES))
    };
    lines.into_iter().flat_map(wrap).collect()
}

/// Many keys are cut, so that what the step does still shows.
fn step_title(title: &str) -> Vec<String> {
    match title.split_once(" = ").filter(|(result, _)| result.starts_with('#') && columns(result) > STEP_COLUMNS / 2) {
        Some((result, action)) => {
            [vec![clipped(result, STEP_COLUMNS)], wrapped(&format!("= {action}"), STEP_COLUMNS, MAX_LINES)].concat()
        }
        None => wrapped(title, STEP_COLUMNS, MAX_LINES),
    }
}

/// The steps whose results a nest reads, itself or in a fused nest.
pub(super) fn steps_read(nest: &Nest) -> Vec<usize> {
    let direct = nest.inputs.iter().filter_map(|input| match input.source {
        Source::Step(step) => Some(step.0 as usize),
        _ => None,
    });
    let mut steps: Vec<usize> = direct.chain(nest.fused.iter().flat_map(|fused| steps_read(&fused.nest))).collect();
    steps.sort_unstable();
    steps.dedup();
    steps
}

/// The greatest width of a nest and of those within it.
pub(super) fn widest(bound: &StepBound) -> Fraction {
    bound.fused.iter().map(widest).fold(bound.width.upper, Fraction::max)
}

impl Card {
    /// One that stands for those that are left out.
    pub(super) fn gap(text: String) -> Card {
        Card { aggregate: None, title: vec![], note: String::new(), lines: vec![("", text)], children: vec![] }
    }
}

impl Join {
    /// A node of the expression tree, without its children.
    pub(super) fn node_card(&self, id: usize) -> Card {
        let node = &self.tree.nodes[id];
        Card {
            aggregate: node.aggregate,
            title: wrapped(&self.node_title(node), TREE_COLUMNS, MAX_LINES),
            note: String::new(),
            lines: wrap_all([("", self.factors(node).join(", "))], TREE_COLUMNS),
            children: vec![],
        }
    }

    /// A step, with its fused nests as children.
    pub(super) fn step_card(&self, number: usize) -> Card {
        let step = &self.physical.plan.steps[number];
        let mut card = self.nest_card(&self.step_title(number), step, &self.bounds[number]);
        let estimate = || ("result", format!("about {}", rows(rough(step.estimate.rows))));
        card.lines.extend(wrap_all([self.actual(number).unwrap_or_else(estimate)], STEP_COLUMNS));
        card
    }

    /// The bags, if the answer is factorised.
    pub(super) fn bags_card(&self) -> Option<Card> {
        let bags = Some(self.bags()).filter(|bags| !bags.is_empty())?;
        let mut lines = wrap_all(bags.iter().take(2 * MAX_LINES).map(|bag| ("bag", bag.clone())), STEP_COLUMNS);
        lines.extend((bags.len() > 2 * MAX_LINES).then(|| ("", format!("and {} more", bags.len() - 2 * MAX_LINES))));
        let title = vec!["the answer, factorised".to_owned()];
        Some(Card { aggregate: None, title, note: String::new(), lines, children: vec![] })
    }

    fn nest_card(&self, title: &str, nest: &Nest, bound: &StepBound) -> Card {
        let fused = nest.fused.iter().zip(&bound.fused);
        let limit = (!nest.loops.is_empty()).then(|| ("bound", self.bound(nest, bound)));
        Card {
            aggregate: Some(nest.aggregate).filter(|_| !eliminated(nest).is_empty()),
            title: step_title(title),
            note: format!("width {}", width(bound.width)),
            lines: wrap_all(self.work(nest).into_iter().chain(limit), STEP_COLUMNS),
            children: fused
                .map(|(fused, bound)| self.nest_card(&self.fused_title(nest, fused), &fused.nest, bound))
                .collect(),
        }
    }
}
