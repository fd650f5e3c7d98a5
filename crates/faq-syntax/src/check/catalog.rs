//! The tables and rules defined so far, with the types of their keys and values.

use std::collections::BTreeMap;
use std::sync::Arc;

use faq_base::diagnostic::{Error, ErrorKind, Span, listed};
use faq_ir::{Bound, Definition, RelationId, Source};
use faq_table::{Column, Logical, Type, Value};

use crate::Result;
use crate::ast::{Name, Script, Statement};

#[derive(Clone, PartialEq)]
pub(super) struct Signature {
    pub(super) keys: Vec<Key>,
    /// `None` for a set.
    pub(super) value: Option<Type>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Key {
    pub(super) name: String,
    pub(super) ty: Type,
    /// Whether `ty` is a mere default, because the relation is empty and nothing declares it. Any type joins then.
    pub(super) open: bool,
}

pub(super) struct Catalog<'a> {
    pub(super) bound: Bound,
    signatures: Vec<Signature>,
    ids: BTreeMap<String, RelationId>,
    script: &'a Script,
    also_known: &'a [&'a str],
}

impl<'a> Catalog<'a> {
    pub(super) fn new(script: &'a Script, also_known: &'a [&'a str]) -> Catalog<'a> {
        Catalog { bound: Bound::default(), signatures: Vec::new(), ids: BTreeMap::new(), script, also_known }
    }

    pub(super) fn signature(&self, id: RelationId) -> &Signature {
        &self.signatures[id.0 as usize]
    }

    fn definition(&self, id: RelationId) -> &Definition {
        &self.bound.plan.definitions[id.0 as usize]
    }

    pub(super) fn has_stored_rows(&self, id: RelationId) -> bool {
        matches!(&self.definition(id).source, Source::Keyed(keyed) if self.bound.table(keyed.table).rows > 0)
    }

    /// A key, as messages name it.
    pub(super) fn describe(&self, id: RelationId, key: usize) -> String {
        format!("column `{}` of `{}`", self.signature(id).keys[key].name, self.definition(id).name)
    }

    pub(super) fn ensure_new(&self, name: &Name) -> Result<()> {
        let Some(&id) = self.ids.get(&name.text) else { return Ok(()) };
        let error = ErrorKind::Redefinition.at(&name.span, format!("`{}` is defined twice", name.text));
        let first = &self.definition(id).span;
        Err(if first.is_empty() {
            error.help("a table of this name is supplied from outside the program; rename one of them")
        } else {
            error.related(first, "first defined here").help("rename one of them")
        })
    }

    /// Whether a key, or at the position after those the value, comes from 32-bit floats.
    pub(super) fn is_float(&self, id: RelationId, position: usize) -> bool {
        self.definition(id).floats.contains(&position)
    }

    /// `floats` are the positions for which [`Catalog::is_float`] holds.
    pub(super) fn define(
        &mut self,
        name: &Name,
        signature: Signature,
        source: Source,
        floats: Vec<usize>,
    ) -> RelationId {
        let id = self.push(Definition { name: name.text.clone(), span: name.span.clone(), source, floats }, signature);
        if name.text.starts_with(char::is_uppercase) {
            self.ids.insert(name.text.clone(), id);
        }
        id
    }

    /// Gives a rule other types, and tells whether they differ from those that it had.
    pub(super) fn redeclare(&mut self, id: RelationId, signature: Signature, floats: Vec<usize>) -> bool {
        let index = id.0 as usize;
        let has_changed = self.signatures[index] != signature || self.bound.plan.definitions[index].floats != floats;
        (self.signatures[index], self.bound.plan.definitions[index].floats) = (signature, floats);
        has_changed
    }

    /// The numbers of the definitions and of the variables so far.
    pub(super) fn extent(&self) -> (usize, usize) {
        (self.signatures.len(), self.bound.plan.variables.count())
    }

    /// Forgets the definitions without a name, and the variables, that came after an earlier [`Catalog::extent`].
    pub(super) fn truncate(&mut self, (definitions, variables): (usize, usize)) {
        self.signatures.truncate(definitions);
        self.bound.plan.definitions.truncate(definitions);
        self.bound.plan.variables.truncate(variables);
    }

    /// Whether no value of a table is negative.
    pub(super) fn is_non_negative(&self, id: RelationId) -> bool {
        let Source::Keyed(keyed) = &self.definition(id).source else { return false };
        match self.bound.table(keyed.table).fields.get(keyed.keys.len()).map(|field| &*field.column) {
            Some(Column::Int(ints)) => ints.iter().all(|&int| int >= 0),
            Some(Column::Real(reals)) => reals.iter().all(|&real| real >= 0.0),
            Some(values) => values.iter().all(|value| value.compare(&Value::int(0)).is_some_and(|order| order.is_ge())),
            None => true,
        }
    }

    fn push(&mut self, definition: Definition, signature: Signature) -> RelationId {
        self.bound.plan.definitions.push(definition);
        self.signatures.push(signature);
        RelationId(self.signatures.len() as u32 - 1)
    }

    pub(super) fn find(&self, name: &Name) -> Result<RelationId> {
        self.ids.get(&name.text).copied().ok_or_else(|| self.unknown(name))
    }

    pub(super) fn find_to_print(&self, name: &Name) -> Result<RelationId> {
        let id = self.find(name)?;
        (0..self.signature(id).keys.len()).try_for_each(|key| self.ensure_readable(id, key, &name.span))?;
        Ok(id)
    }

    /// Fails for a key of a type that faq lacks.
    pub(super) fn ensure_readable(&self, id: RelationId, key: usize, span: &Span) -> Result<()> {
        let ty @ Type::Logical(Logical::Unsupported(_)) = self.signature(id).keys[key].ty else { return Ok(()) };
        let error =
            ErrorKind::Type.at(span, format!("{} is of type {ty}, which faq cannot read", self.describe(id, key)));
        Err(error.help("write `_` for it, or declare the table with only the other columns"))
    }

    fn unknown(&self, name: &Name) -> Error {
        let text = &name.text;
        let defined = self.script.statements.iter().filter_map(Statement::name).map(|name| &name.text);
        let mut known: Vec<&str> =
            self.ids.keys().chain(defined).map(String::as_str).chain(self.also_known.iter().copied()).collect();
        known.sort_unstable();
        known.dedup();
        let advice = match known[..] {
            [] => format!("declare it, as in `table {text}(a, b) from \"file.csv\";`"),
            _ => format!("the program knows {}", listed(known.iter().copied())),
        };
        let error = ErrorKind::UnknownTable.at(&name.span, format!("there is no table or rule `{text}`"));
        error.help(advice).suggest(text, known)
    }

    /// The relation to look up with keys of these types: `id` itself, unless an open key meets a type that its default
    /// does not join. Then it is an equally empty table of the wanted types, so that evaluation sees no clash.
    pub(super) fn specialised(&mut self, id: RelationId, wanted: &[Option<Type>]) -> RelationId {
        let mut signature = self.signature(id).clone();
        let mut changed = false;
        for (key, wanted) in signature.keys.iter_mut().zip(wanted) {
            if let Some(ty) = wanted.filter(|ty| key.open && ty.common(key.ty).is_none()) {
                (key.ty, changed) = (ty, true);
            }
        }
        if !changed {
            return id;
        }
        let empty = |ty| Arc::new(Column::empty(ty));
        let keys = signature.keys.iter().map(|key| (key.name.clone(), empty(key.ty))).collect();
        let keyed = self.bound.add_keyed(keys, signature.value.map(empty), 0);
        let Definition { name, span, .. } = self.definition(id);
        let definition =
            Definition { name: name.clone(), span: span.clone(), source: Source::Keyed(keyed), floats: vec![] };
        self.push(definition, signature)
    }
}
