//! Finds steps that are equal up to the names of their variables, so that each is computed once.

use hashbrown::HashMap;

use crate::elimination_tree::Node;
use crate::permutations::permutations_up_to;
use crate::{Aggregate, Input, Kind, Problem, Source, Var, Variable};

/// All renamings are tried for this many variables of the result, and as many eliminated ones.
const MAX_RENAMED: usize = 3;

/// What a step computes, whatever its variables are called.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Class {
    /// The first step of the tree that computes the same.
    pub(crate) first: usize,
    /// The separator, in an order that corresponds across the class.
    pub(crate) keys: Vec<Var>,
    /// Whether it has two keys, which can be swapped.
    pub(crate) symmetric: bool,
}

/// One factor of a step, with numbers for variables.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Part {
    what: What,
    labels: Vec<Option<usize>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum What {
    Listed { identity: u32, weighted: bool },
    Absent { identity: u32 },
    Less,
    LessOrEqual,
    NotEqual,
    Child { first: usize },
    Domain(u32, Option<u64>),
}

/// Describes steps to compare them.
pub(crate) struct Describer<'a> {
    pub(crate) problem: &'a Problem,
    /// The classes of the children at least.
    pub(crate) classes: &'a [Class],
}

impl Describer<'_> {
    /// The children of `node` and the inputs that `keep` accepts, each variable named by its position in `naming`.
    pub(crate) fn describe(&self, node: &Node, naming: &[Var], keep: impl Fn(&Input) -> bool) -> Vec<Part> {
        let part = |what, symmetric: bool, columns: &mut dyn Iterator<Item = Option<Var>>| {
            let mut labels: Vec<_> = columns.map(|column| naming.iter().position(|&var| Some(var) == column)).collect();
            if symmetric {
                labels.sort_unstable();
            }
            Part { what, labels }
        };
        let mut parts = vec![];
        for input in node.inputs.iter().filter(|input| keep(input)) {
            let Some(id) = input.source.factor() else { continue };
            let (what, symmetric) = match &self.problem.factor(id).kind {
                Kind::Listed(table) => {
                    let weighted = table.weighted && matches!(input.source, Source::Factor(_));
                    (What::Listed { identity: table.identity, weighted }, table.statistics.symmetric && !weighted)
                }
                Kind::Absent(table) => (What::Absent { identity: table.identity }, table.statistics.symmetric),
                Kind::Less => (What::Less, false),
                Kind::LessOrEqual => (What::LessOrEqual, false),
                Kind::NotEqual => (What::NotEqual, true),
            };
            parts.push(part(what, symmetric, &mut input.columns.iter().copied()));
        }
        for class in node.children.iter().map(|&child| &self.classes[child]) {
            parts.push(part(
                What::Child { first: class.first },
                class.symmetric,
                &mut class.keys.iter().copied().map(Some),
            ));
        }
        for (label, var) in naming.iter().enumerate() {
            let Variable { domain, range, .. } = self.problem.variables[var.index()];
            parts.push(Part { what: What::Domain(domain, range), labels: vec![Some(label)] });
        }
        parts.sort_unstable();
        parts
    }
}

/// The class of each step of a tree.
pub(crate) fn classify(problem: &Problem, tree: &[Node]) -> Vec<Class> {
    let mut classes: Vec<Class> = vec![];
    let mut seen: HashMap<(Aggregate, usize, Vec<Part>), usize> = HashMap::new();
    for (index, node) in tree.iter().enumerate() {
        let describer = Describer { problem, classes: &classes };
        let inner = permutations_up_to(MAX_RENAMED, &node.eliminated);
        let least = |keys: &[Var]| {
            inner
                .iter()
                .map(|inner| describer.describe(node, &[keys, inner].concat(), |_| true))
                .min()
                .unwrap_or_default()
        };
        let mut forms: Vec<_> =
            permutations_up_to(MAX_RENAMED, &node.separator).into_iter().map(|keys| (least(&keys), keys)).collect();
        forms.sort_unstable();
        let symmetric = node.separator.len() == 2 && forms[0].0 == forms[1].0;
        let (form, keys) = forms.swap_remove(0);
        let first = *seen.entry((node.aggregate, keys.len(), form)).or_insert(index);
        classes.push(Class { first, keys, symmetric });
    }
    classes
}
