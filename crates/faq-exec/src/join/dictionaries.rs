//! Gives joined columns one dictionary, so that the engine compares codes and never keys.
//!
//! Variables that meet in a dictionary or in a comparison form a class, and share the union of its dictionaries. All
//! uses of a table in a self-join thus get one recoded relation, with one set of tries.

use std::rc::Rc;
use std::sync::Arc;

use faq_plan::{Factor, Var};
use faq_storage::{Dictionary, Relation, Translation};
use hashbrown::HashMap;

use crate::factors::{Coded, Identity};

/// The union of several dictionaries, with a map from each one's codes to the union's.
struct Union {
    parts: Vec<Arc<Dictionary>>,
    dictionary: Arc<Dictionary>,
    translations: Vec<Translation>,
}

/// What earlier joins have computed. Each entry keeps alive what the addresses in its key point to.
#[derive(Default)]
pub(crate) struct SharedDictionaries {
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

/// Union-find on variables.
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

impl SharedDictionaries {
    pub(super) fn coding(&mut self, factors: &[Factor<Coded>]) -> Coding {
        let tables = factors.iter().filter_map(|factor| Some((&factor.vars, factor.kind.listing()?)));
        let columns: Vec<(Var, &Arc<Dictionary>)> =
            tables.flat_map(|(vars, table)| vars.iter().copied().zip(&table.dictionaries)).collect();
        let (mut classes, mut first_user) = (Classes::default(), HashMap::new());
        columns
            .iter()
            .for_each(|&(var, dictionary)| classes.join(var, *first_user.entry(address(dictionary)).or_insert(var)));
        for comparison in factors.iter().filter(|factor| factor.kind.listing().is_none()) {
            classes.join(comparison.vars[0], comparison.vars[1]);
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
            let (dictionary, translations) = Dictionary::union(&parts);
            Rc::new(Union { parts, dictionary, translations })
        });
        union.clone()
    }

    /// The rows of a table in the codes of its variables. They keep their order, and so their values.
    pub(super) fn recode(&mut self, vars: &[Var], table: &Coded, coding: &Coding) -> Arc<Relation> {
        let targets = vars.iter().map(|&var| address(coding.dictionary(var))).collect();
        let (_, relation) = self.recoded.entry((table.identity(), targets)).or_insert_with(|| {
            let translation = |(var, dictionary): (&Var, _)| {
                let union = &coding.0[var];
                &union.translations[union.parts.partition_point(|part| address(part) < address(dictionary))]
            };
            (table.clone(), table.recoded(&vars.iter().zip(&table.dictionaries).map(translation).collect::<Vec<_>>()))
        });
        relation.clone()
    }
}
