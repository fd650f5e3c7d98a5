//! Lists and structs. Both are [stored as text](elements), so they group, join and sort with no kernel of their own.

pub mod elements;
mod print;

use std::ops::Range;

use faq_base::limits::MAX_NESTING;

use crate::interned::{Interned, Interner};
use crate::{Column, Decimals, Field, Hint, Logical, Texts, Type};

/// A type takes no longer to describe. One that has another twice, and so on, would be exponentially long.
const MAX_NAME_BYTES: usize = 1 << 20;

/// The type of a list's elements, or of a struct's field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Member {
    /// All are NULL.
    Untyped,
    /// Decimals of this scale.
    Decimal(u32),
    /// Any other type but fractions and complex numbers.
    Typed(Type),
}

/// What a nested type is made of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Any number of elements.
    List(Member),
    /// One for each name. Those of a row such as `(1, 2)` are empty.
    Struct(Vec<(String, Member)>),
}

/// The type of a list or of a struct.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Nested(Interned<(Shape, usize)>);

impl Member {
    /// That of a column, unless no list can hold its values.
    pub fn of(field: &Field) -> Option<Member> {
        match &*field.column {
            _ if field.hint == Some(Hint::Untyped) => Some(Member::Untyped),
            Column::Decimal(decimals) => Some(Member::Decimal(decimals.scale)),
            Column::Rational(_) | Column::Complex(_) | Column::Logical(Logical::Unsupported(_), _) => None,
            column => Some(Member::Typed(column.ty())),
        }
    }

    fn nested(self) -> Option<Nested> {
        if let Member::Typed(ty) = self { ty.nested() } else { None }
    }

    /// The column of some elements.
    fn read(self, name: &str, elements: &[&str]) -> Field {
        let column = match self {
            Member::Untyped => Column::Int(vec![0; elements.len()].into()),
            Member::Decimal(scale) => {
                Column::Decimal(Decimals { digits: elements::read(Type::Int, elements).into(), scale })
            }
            Member::Typed(Type::Logical(logical)) => {
                Column::Logical(logical, elements::read(logical.stored(), elements).into())
            }
            Member::Typed(plain) => elements::read(plain, elements),
        };
        let nulls = Vec::from_iter(elements.iter().map(|element| elements::is_null(element)));
        let hint = (self == Member::Untyped).then_some(Hint::Untyped);
        Field { nulls: nulls.contains(&true).then(|| nulls.into()), hint, ..Field::new(name, column) }
    }
}

fn write(out: &mut String, field: &Field, row: usize) {
    if field.is_null(row) { out.push_str(elements::NULL) } else { elements::write(out, &field.column, row) }
}

impl Nested {
    /// `None` if it nests deeper than [`MAX_NESTING`], or is too large.
    pub fn new(shape: Shape) -> Option<Nested> {
        static SHAPES: Interner<(Shape, usize)> = Interner::new();
        let name_of =
            |member: Member| member.nested().map_or_else(|| format!("{member:?}"), |inner| inner.0.name().to_owned());
        let depth_of = |member: Member| member.nested().map_or(1, |inner| inner.0.1 + 1);
        let (name, depth) = match &shape {
            &Shape::List(member) => (format!("[{}]", name_of(member)), depth_of(member)),
            Shape::Struct(fields) => (
                format!(
                    "{{{}}}",
                    String::from_iter(fields.iter().map(|(name, member)| format!("{name:?}:{},", name_of(*member))))
                ),
                fields.iter().map(|&(_, member)| depth_of(member)).max().unwrap_or(1),
            ),
        };
        (depth <= MAX_NESTING && name.len() <= MAX_NAME_BYTES).then(|| Nested(SHAPES.intern(&name, || (shape, depth))))
    }

    /// What it is made of.
    pub fn shape(&self) -> &Shape {
        &self.0.0
    }

    /// The type of its elements, if it is a list.
    pub fn element(self) -> Option<Member> {
        if let Shape::List(member) = self.shape() { Some(*member) } else { None }
    }

    fn column(self, rows: usize, write_row: impl Fn(&mut String, usize)) -> Column {
        let (mut texts, mut out) = (Texts::default(), String::new());
        for row in 0..rows {
            faq_base::checkpoint();
            out.clear();
            write_row(&mut out, row);
            texts.push(&out);
        }
        Column::Logical(Logical::Nested(self), Column::Text(texts).into())
    }

    /// A column of lists, each of which has a range of some rows. It is of an unsupported type if no list can hold those.
    pub fn lists(items: &Field, ranges: &[Range<usize>]) -> Column {
        match Member::of(items).and_then(|member| Nested::new(Shape::List(member))) {
            Some(nested) => {
                nested.column(ranges.len(), |out, row| ranges[row].clone().for_each(|item| write(out, items, item)))
            }
            None => Nested::unsupported("list", items, ranges.len()),
        }
    }

    /// A column of structs, likewise.
    pub fn structs(fields: &[Field], rows: usize) -> Column {
        let members = fields.iter().map(|field| Some((field.name.clone(), Member::of(field)?))).collect::<Option<_>>();
        match members.and_then(|members| Nested::new(Shape::Struct(members))) {
            Some(nested) => nested.column(rows, |out, row| fields.iter().for_each(|field| write(out, field, row))),
            None => {
                let lacking = fields.iter().find(|field| Member::of(field).is_none());
                Nested::unsupported("struct", lacking.unwrap_or(&fields[0]), rows)
            }
        }
    }

    fn unsupported(kind: &str, member: &Field, rows: usize) -> Column {
        match Member::of(member) {
            Some(_) => Column::unsupported(&format!("{kind} of more than {MAX_NESTING} levels"), rows),
            None => Column::unsupported(&format!("{kind} of {}", member.column.ty()), rows),
        }
    }

    /// The parts of some stored values: a column with the elements of all lists, or one for each field of the structs.
    pub fn parts<'a>(self, stored: impl IntoIterator<Item = &'a str>) -> Vec<Field> {
        match self.shape() {
            Shape::List(member) => {
                vec![member.read("element", &Vec::from_iter(stored.into_iter().flat_map(elements::split)))]
            }
            Shape::Struct(fields) => {
                let mut columns = vec![vec![]; fields.len()];
                for mut row in stored.into_iter().map(elements::split) {
                    columns.iter_mut().for_each(|column| column.push(row.next().unwrap_or(elements::NULL)));
                }
                fields.iter().zip(columns).map(|((name, member), column)| member.read(name, &column)).collect()
            }
        }
    }

    /// As [`Nested::parts`], for a format in which each field needs a name.
    pub fn named_parts<'a>(self, stored: impl IntoIterator<Item = &'a str>) -> Vec<Field> {
        let named = |(part, number): (Field, u32)| {
            if part.name.is_empty() { Field { name: format!("element{number}"), ..part } } else { part }
        };
        self.parts(stored).into_iter().zip(1..).map(named).collect()
    }
}

impl Field {
    /// If it holds lists or structs: their type, and what is stored in each row. That is empty for NULL.
    pub fn nested(&self) -> Option<(Nested, Vec<&str>)> {
        let Column::Logical(Logical::Nested(nested), stored) = &*self.column else { return None };
        let Column::Text(texts) = &**stored else { unreachable!("they are stored as text") };
        Some((*nested, (0..texts.len()).map(|row| if self.is_null(row) { "" } else { texts.get(row) }).collect()))
    }
}
