//! Gives joined columns one dictionary, so that the engine compares codes and never keys.
//!
//! Variables that meet in a dictionary or in a comparison form a class, and share the union of its dictionaries. All
//! uses of a table in a self-join thus get one recoded relation, with one set of tries.

use std::rc::Rc;
use std::sync::Arc;

use faq_engine::Relation;
use faq_ir::Var;
use hashbrown::HashMap;

use super::join::{Atom, Filter, Join};
use crate::data::{Coded, Dictionary, Identity, Translation};

/// Some dictionaries, their union, and the way into it from each.
struct Union {
    parts: Vec<Arc<Dictionary>>,
    dictionary: Arc<Dictionary>,
    ways: Vec<Translation>,
}

/// What earlier joins have computed. Each entry keeps alive what the addresses in its key point to.
#[derive(Default)]
pub(super) struct Domains {
    unions: HashMap<Vec<usize>, Rc<Union>>,
    recoded: HashMap<(Identity, Vec<usize>), (Coded, Arc<Relation>)>,
}

/// The dictionary of each variable of one join.
pub(super) struct Coding(HashMap<Var, Rc<Union>>);

impl Coding {
    pub(super) fn dictionary(&self, var: Var) -> &Arc<Dictionary> {
        &self.0[&var].dictionary
    }
}

fn address(dictionary: &Arc<Dictionary>) -> usize {
    Arc::as_ptr(dictionary).addr()
}

/// Disjoint sets of variables.
#[derive(Default)]
struct Classes(HashMap<Var, Var>);

impl Classes {
    fn find(&mut self, mut var: Var) -> Var {
        while let Some(&parent) = self.0.get(&var) {
            let above = self.0.get(&parent).copied().unwrap_or(parent);
            self.0.insert(var, above);
            var = above;
        }
        var
    }

    fn join(&mut self, first: Var, second: Var) {
        let (first, second) = (self.find(first), self.find(second));
        if first != second {
            self.0.insert(first, second);
        }
    }
}

impl Domains {
    pub(super) fn coding(&mut self, join: &Join) -> Coding {
        let negated =
            join.filters.iter().filter_map(|filter| if let Filter::Absent(atom) = filter { Some(atom) } else { None });
        let atoms = join.atoms.iter().chain(negated);
        let columns: Vec<(Var, &Arc<Dictionary>)> =
            atoms.flat_map(|atom| atom.vars.iter().copied().zip(&atom.table.dictionaries)).collect();
        let (mut classes, mut first_user) = (Classes::default(), HashMap::new());
        columns
            .iter()
            .for_each(|&(var, dictionary)| classes.join(var, *first_user.entry(address(dictionary)).or_insert(var)));
        for filter in &join.filters {
            if let Filter::Compare(_, [first, second]) = *filter {
                classes.join(first, second);
            }
        }

        let mut members: HashMap<Var, Vec<Arc<Dictionary>>> = HashMap::new();
        columns
            .iter()
            .for_each(|&(var, dictionary)| members.entry(classes.find(var)).or_default().push(dictionary.clone()));
        let unions: HashMap<Var, Rc<Union>> =
            members.into_iter().map(|(class, parts)| (class, self.union(parts))).collect();
        Coding(columns.iter().map(|&(var, _)| (var, unions[&classes.find(var)].clone())).collect())
    }

    fn union(&mut self, mut parts: Vec<Arc<Dictionary>>) -> Rc<Union> {
        parts.sort_by_key(address);
        parts.dedup_by_key(|part| address(part));
        let union = self.unions.entry(parts.iter().map(address).collect()).or_insert_with(|| {
            let (dictionary, ways) = Dictionary::union(&parts);
            Rc::new(Union { parts, dictionary, ways })
        });
        union.clone()
    }

    /// The rows of an atom in the codes of its variables. They keep their order, and so their values.
    pub(super) fn recode(&mut self, atom: &Atom, coding: &Coding) -> Arc<Relation> {
        let targets = atom.vars.iter().map(|&var| address(coding.dictionary(var))).collect();
        let (_, relation) = self.recoded.entry((atom.table.identity(), targets)).or_insert_with(|| {
            let way = |(var, own): (&Var, _)| {
                let union = &coding.0[var];
                &union.ways[union.parts.partition_point(|part| address(part) < address(own))]
            };
            (
                atom.table.clone(),
                atom.table.recoded(&atom.vars.iter().zip(&atom.table.dictionaries).map(way).collect::<Vec<_>>()),
            )
        });
        relation.clone()
    }
}
