//! An answer as a tree of bags whose join it is.
//!
//! The upward pass has left each row of a bag with at least one row in each bag below. So the rows of the answer are
//! counted, found and gone through without a search that can fail. Only keys are held here: a row of the answer is a row
//! number for each bag, and whoever has the bags' values multiplies them.

mod cursor;
mod messages;
mod optimisers;
mod ranked;
mod ranks;
mod sorted;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use faq_plan::{Aggregate, Var};
use faq_storage::Relation;
use num_bigint::BigInt;

use crate::{Algebra, Times};
pub use cursor::Cursor;
pub use optimisers::Objective;
pub use ranked::{Ranked, Weights};
pub use sorted::KEYS_PER_WEIGHT;

/// The keys of a factorised answer.
#[derive(Debug)]
pub struct Factorised {
    /// Parents first.
    bags: Vec<Bag>,
}

#[derive(Debug)]
struct Bag {
    relation: Arc<Relation>,
    vars: Vec<Var>,
    /// The variables that the parent lacks, with their columns.
    own: Vec<(Var, usize)>,
    /// The key of each row in each column but the last, once it was asked for.
    expanded: Vec<OnceLock<Vec<u32>>>,
    parent: Option<usize>,
    children: Vec<usize>,
    block: Option<u32>,
    /// The rows, in groups that agree with the parent on the same keys. The root has one group, and lists it on demand.
    grouped: OnceLock<Vec<u32>>,
    /// Where each group starts, and where the last ends.
    starts: Vec<u32>,
    /// The group that belongs to each row of the parent.
    links: Vec<u32>,
}

impl Bag {
    fn new(vars: &[Var], relation: &Arc<Relation>, parent: Option<&Bag>) -> Bag {
        let in_parent = |var: Var| parent?.vars.iter().position(|&other| other == var);
        let mut bag = Bag {
            relation: relation.clone(),
            vars: vars.to_vec(),
            own: vars.iter().copied().zip(0..).filter(|&(var, _)| in_parent(var).is_none()).collect(),
            expanded: vars.iter().skip(1).map(|_| OnceLock::new()).collect(),
            parent: None,
            children: vec![],
            block: None,
            grouped: OnceLock::new(),
            starts: vec![0],
            links: vec![],
        };
        let Some(parent) = parent else {
            bag.starts.extend((!relation.is_empty()).then_some(relation.len() as u32));
            return bag;
        };
        let shared = vars.iter().enumerate().filter_map(|(column, &var)| {
            in_parent(var).map(|above| (relation.column(column).into_owned(), parent.keys(above)))
        });
        let (shared, above): (Vec<_>, Vec<_>) = shared.unzip();
        let (separator, groups) = Relation::group(shared, relation.len());
        let mut grouped = Vec::with_capacity(relation.len());
        for group in 0..separator.len() {
            grouped.extend(groups.members(group).map(|row| row as u32));
            bag.starts.push(grouped.len() as u32);
        }
        let links = separator.find_all(&above, parent.relation.len());
        let links = links.into_iter().map(|group| group.expect("a row of a bag has a row in each bag below")).collect();
        Bag { grouped: grouped.into(), links, ..bag }
    }

    /// The key of each row in one column.
    fn keys(&self, column: usize) -> &[u32] {
        match self.expanded.get(column) {
            Some(keys) => keys.get_or_init(|| self.relation.column(column).into_owned()),
            None => &self.relation.trie().levels[column].keys,
        }
    }

    #[inline]
    fn grouped(&self) -> &[u32] {
        self.grouped.get_or_init(|| (0..self.relation.len() as u32).collect())
    }

    fn groups(&self) -> Range<u32> {
        0..self.starts.len() as u32 - 1
    }

    /// The positions of a group in [`Bag::grouped`].
    fn span(&self, group: u32) -> Range<usize> {
        self.starts[group as usize] as usize..self.starts[group as usize + 1] as usize
    }

    fn rows(&self, group: u32) -> &[u32] {
        &self.grouped()[self.span(group)]
    }

    /// The group that agrees with the `rows` of the bags before this one.
    fn group_below(&self, rows: &[u32]) -> u32 {
        self.parent.map_or(0, |parent| self.links[rows[parent] as usize])
    }
}

impl Factorised {
    /// Links the rows that a plan's bags turned out to have.
    pub fn new<'a>(planned: &[faq_plan::Bag], relations: impl IntoIterator<Item = &'a Arc<Relation>>) -> Factorised {
        let mut bags: Vec<Bag> = vec![];
        for (number, (planned, relation)) in planned.iter().zip(relations).enumerate() {
            let bag = Bag::new(&planned.vars, relation, planned.parent.map(|parent| &bags[parent]));
            bags.push(Bag { parent: planned.parent, block: planned.block, ..bag });
            planned.parent.into_iter().for_each(|parent| bags[parent].children.push(number));
        }
        Factorised { bags }
    }

    /// A listing as one bag, whose variables are numbered by column.
    pub fn of_listing(relation: &Arc<Relation>) -> Factorised {
        let vars: Vec<Var> = (0..relation.arity() as u32).map(Var).collect();
        Factorised { bags: vec![Bag::new(&vars, relation, None)] }
    }

    /// The variables by which its rows are sorted, if it is one bag.
    pub fn listed_by(&self) -> Option<&[Var]> {
        if let [only] = &self.bags[..] { Some(&only.vars) } else { None }
    }

    /// The keys of a variable in each row of its bag, each plus `offset`.
    pub fn shifted_column(&self, var: Var, offset: i64) -> Vec<i64> {
        let (bag, column) = self.place_of(var);
        self.bags[bag].relation.shifted_column(column, offset)
    }

    /// Whether the answer has no row.
    pub fn is_empty(&self) -> bool {
        self.bags[0].relation.is_empty()
    }

    /// The number of rows of the answer.
    pub fn len(&self) -> BigInt {
        if let [only] = &self.bags[..] {
            return only.relation.len().into();
        }
        let narrow = Times::<i64>::new(true);
        let count = self.total(&narrow, Aggregate::Sum, &vec![None; self.bags.len()]).unwrap_or(0);
        if !narrow.overflowed() {
            return count.into();
        }
        let wide = Times::<BigInt>::new(true);
        let count = self.total(&wide, Aggregate::Sum, &vec![None; self.bags.len()]).unwrap_or_default();
        assert!(!wide.overflowed(), "the limit on variables keeps the number of rows within that on digits");
        count
    }

    /// The bag that gives a free variable its key, and the key in each row of that bag.
    pub fn column(&self, var: Var) -> (usize, &[u32]) {
        let (bag, column) = self.place_of(var);
        (bag, self.bags[bag].keys(column))
    }

    /// That bag, and the variable's column in it.
    fn place_of(&self, var: Var) -> (usize, usize) {
        let of_bag = |(number, bag): (usize, &'_ Bag)| Some((number, bag.own.iter().find(|(own, _)| *own == var)?.1));
        self.bags.iter().enumerate().find_map(of_bag).expect("a free variable is in a bag")
    }

    /// The row of each bag at which the variables have these keys, if the answer has that row.
    pub fn find(&self, key_of: impl Fn(Var) -> u32) -> Option<Vec<u32>> {
        let row = |bag: &Bag| bag.relation.find(bag.vars.iter().map(|&var| key_of(var)));
        self.bags.iter().map(row).collect()
    }
}
