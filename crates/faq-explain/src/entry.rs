//! One line or one section of a plan.

use faq_optimizer::physical::PairJoin;

use crate::fixpoint::Fixpoint;
use crate::join::Join;

#[derive(Clone, Debug)]
pub(crate) enum Entry {
    Table { name: String, rows: usize },
    Scan { name: String, work: String, rows: Option<usize> },
    Pairs { join: PairJoin, operations: u64 },
    Fixpoint(Fixpoint),
    Lists { expr: String },
    Inlined { rule: String },
    Reused { rule: String, from: String },
    Join { join: Box<Join>, serves_last_rule: bool },
}
