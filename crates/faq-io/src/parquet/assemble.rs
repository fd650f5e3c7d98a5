//! Puts lists and structs together from the columns of their leaves, by the levels of repetition and definition that Dremel describes.

use faq_base::limits::MAX_NESTING;
use faq_table::Field;
use faq_table::nested::Nested;
use parquet::basic::{ConvertedType, LogicalType, Repetition};
use parquet::schema::types::Type as Schema;

use super::decode::Levels;
use super::meaning::ArrowField;
use crate::arrow::is_transparent;

/// A column, or a part of one.
pub(super) struct Node<'a> {
    name: &'a str,
    /// The levels of the innermost list around it. An entry that reaches this definition, and no deeper repetition, is one of its values.
    within: (i16, i16),
    /// The definition of a value that is not NULL.
    defined: i16,
    kind: Kind<'a>,
}

enum Kind<'a> {
    /// With what Arrow's schema says of it.
    Leaf(&'a ArrowField),
    List(Box<Node<'a>>),
    Struct(Vec<Node<'a>>),
}

/// Where a part stands in its column.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    within: (i16, i16),
    defined: i16,
    depth: usize,
}

fn repetition(schema: &Schema) -> Repetition {
    let info = schema.get_basic_info();
    if info.has_repetition() { info.repetition() } else { Repetition::REQUIRED }
}

impl Place {
    /// That of the elements of a list here.
    fn repeated(self) -> Place {
        Place { within: (self.defined + 1, self.within.1 + 1), defined: self.defined + 1, depth: self.depth + 1 }
    }
}

impl<'a> Node<'a> {
    /// `None` if it has a part that means more than a list or a struct, or nests too deep. A map is the list of its entries.
    pub(super) fn new(schema: &'a Schema, arrow: &'a ArrowField, place: Place) -> Option<Node<'a>> {
        match repetition(schema) {
            Repetition::REPEATED => Some(Node::at(
                schema,
                place,
                Kind::List(Node::of_value(schema, arrow.child(0), place.repeated())?.into()),
            )),
            own => Node::of_value(
                schema,
                arrow,
                Place { defined: place.defined + i16::from(own == Repetition::OPTIONAL), ..place },
            ),
        }
    }

    fn at(schema: &'a Schema, Place { within, defined, .. }: Place, kind: Kind<'a>) -> Node<'a> {
        Node { name: schema.name(), within, defined, kind }
    }

    /// The same, whatever its own repetition is.
    fn of_value(schema: &'a Schema, arrow: &'a ArrowField, place: Place) -> Option<Node<'a>> {
        if schema.is_primitive() {
            return Some(Node::at(schema, place, Kind::Leaf(arrow)));
        }
        let (info, children) = (schema.get_basic_info(), schema.get_fields());
        let is_plain = matches!(info.logical_type_ref(), None | Some(LogicalType::List | LogicalType::Map));
        (is_plain && place.depth < MAX_NESTING && arrow.extension.as_deref().is_none_or(is_transparent))
            .then_some(())?;
        let kind = match (info.converted_type(), children) {
            (ConvertedType::LIST | ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE, [each])
                if repetition(each) == Repetition::REPEATED =>
            {
                // Old writers have no group between a list and its elements.
                let is_between = info.converted_type() == ConvertedType::LIST
                    && each.name() != "array"
                    && !each.name().ends_with("_tuple");
                let element = match each.is_group().then(|| each.get_fields()) {
                    Some([element]) if is_between => Node::new(element, arrow.child(0), place.repeated()),
                    _ => Node::of_value(each, arrow.child(0), place.repeated()),
                };
                Kind::List(element?.into())
            }
            (_, []) => return None,
            _ => {
                let field = |(at, child): (usize, &'a _)| {
                    Node::new(std::sync::Arc::as_ref(child), arrow.child(at), Place { depth: place.depth + 1, ..place })
                };
                Kind::Struct(children.iter().enumerate().map(field).collect::<Option<_>>()?)
            }
        };
        Some(Node::at(schema, place, kind))
    }

    /// For each of its leaves, in their order: what Arrow says of it, and the definitions of a value that is there and of one that is not NULL.
    pub(super) fn leaves(&self) -> Vec<(&'a ArrowField, [i16; 2])> {
        match &self.kind {
            Kind::Leaf(arrow) => vec![(arrow, [self.within.0, self.defined])],
            Kind::List(element) => element.leaves(),
            Kind::Struct(fields) => fields.iter().flat_map(Node::leaves).collect(),
        }
    }

    fn has_value_at(&self, (defined, repeated): (i16, i16)) -> bool {
        defined >= self.within.0 && repeated <= self.within.1
    }

    /// Its values, from the next of some leaves. It also gives the levels of the first of those. `None` if they do not fit together.
    pub(super) fn assemble(&self, leaves: &mut impl Iterator<Item = (Field, Levels)>) -> Option<(Field, Levels)> {
        let (parts, levels) = match &self.kind {
            Kind::Leaf(_) => {
                return leaves.next().map(|(field, levels)| (Field { name: self.name.into(), ..field }, levels));
            }
            Kind::List(element) => element.assemble(leaves).map(|(field, levels)| (vec![field], levels))?,
            Kind::Struct(fields) => {
                let (parts, mut levels): (Vec<_>, Vec<_>) =
                    fields.iter().map(|field| field.assemble(leaves)).collect::<Option<_>>()?;
                (parts, levels.swap_remove(0))
            }
        };
        let nulls = Vec::from_iter(
            levels.entries().filter(|&entry| self.has_value_at(entry)).map(|(defined, _)| defined < self.defined),
        );
        let (mut ranges, mut items) = (Vec::<std::ops::Range<usize>>::new(), nulls.len());
        if let Kind::List(element) = &self.kind {
            items = 0;
            for entry in levels.entries() {
                ranges.extend(self.has_value_at(entry).then_some(items..items));
                if element.has_value_at(entry) {
                    items += 1;
                    ranges.last_mut()?.end = items;
                }
            }
        }
        parts.iter().all(|part| part.column.len() == items).then_some(())?;
        let column = if let Kind::List(_) = self.kind {
            Nested::lists(&parts[0], &ranges)
        } else {
            Nested::structs(&parts, items)
        };
        let has_nulls = nulls.contains(&true) && column.ty().nested().is_some();
        Some((Field { nulls: has_nulls.then(|| nulls.into()), ..Field::new(self.name, column) }, levels))
    }
}
