//! Lists and structs. Each is the text of its elements end to end, and an *element* is the list of one value or of NULL.

use faq_base::limits::MAX_NESTING;
use faq_ir::function::{OfList, OfText};
use faq_ir::{Expr, Function, Var};
use faq_table::nested::{Member, Nested, Shape, elements};
use faq_table::{Logical, Type};

use super::mixing::common;
use super::{Checked, Mixing, Ty, Typed};
use crate::same_name;

impl From<Member> for Ty {
    fn from(member: Member) -> Ty {
        match member {
            Member::Untyped => Ty::Null,
            Member::Decimal(scale) => Ty::Decimal(scale),
            Member::Typed(ty) => ty.into(),
        }
    }
}

fn nested(shape: Shape) -> Checked<Ty> {
    let too_deep = || format!("lists and structs nest at most {MAX_NESTING} deep");
    Ok(Ty::Logical(Logical::Nested(Nested::new(shape).ok_or_else(too_deep)?)))
}

/// For each field of one struct, that of another which gives its value: by name, or by position if either has no names.
fn matched(fields: &[(String, Ty)], others: &[(String, Ty)]) -> Option<Vec<usize>> {
    let has_names = [fields, others].iter().all(|fields| fields.iter().any(|(name, _)| !name.is_empty()));
    let position = |(at, (name, _)): (usize, &(String, Ty))| {
        if has_names { others.iter().position(|(other, _)| same_name(name, other)) } else { Some(at) }
    };
    fields.iter().enumerate().map(position).collect::<Option<_>>().filter(|_| fields.len() == others.len())
}

impl Ty {
    fn as_member(self) -> Checked<Member> {
        self.ensure_readable("a value in a list or a struct")?;
        Ok(match self {
            Ty::Null => Member::Untyped,
            Ty::Decimal(scale) => Member::Decimal(scale),
            Ty::Months => return Err("no list or struct holds an INTERVAL of months".into()),
            ty => Member::Typed(ty.in_a_table()),
        })
    }

    pub(crate) fn list(self) -> Checked<Ty> {
        nested(Shape::List(self.as_member()?))
    }

    pub(crate) fn of_fields(fields: impl IntoIterator<Item = (String, Ty)>) -> Checked<Ty> {
        nested(Shape::Struct(fields.into_iter().map(|(name, ty)| Ok((name, ty.as_member()?))).collect::<Checked<_>>()?))
    }

    pub(crate) fn is_nested(self) -> bool {
        self.in_a_table().nested().is_some()
    }

    /// That of a list's elements.
    pub(crate) fn element(self) -> Option<Ty> {
        self.in_a_table().nested()?.element().map(Ty::from)
    }

    /// Those of a struct.
    pub(crate) fn fields(self) -> Option<Vec<(String, Ty)>> {
        let nested = self.in_a_table().nested()?;
        let Shape::Struct(fields) = nested.shape() else { return None };
        Some(fields.iter().map(|(name, member)| (name.clone(), Ty::from(*member))).collect())
    }

    /// The type in which two lists or two structs can be mixed.
    pub(super) fn common_nested(self, other: Ty, mixing: Mixing) -> Option<Ty> {
        if let Some((element, other)) = self.element().zip(other.element()) {
            return common(element, other, mixing)?.list().ok();
        }
        let mut both = [self.fields()?, other.fields()?];
        both.sort_by_key(|fields| fields.iter().all(|(name, _)| name.is_empty()));
        let mixed =
            |((name, ty), at): (&(String, Ty), usize)| Some((name.clone(), common(*ty, both[1][at].1, mixing)?));
        Ty::of_fields(both[0].iter().zip(matched(&both[0], &both[1])?).map(mixed).collect::<Option<Vec<_>>>()?).ok()
    }

    /// As it is declared.
    pub(super) fn nested_name(self) -> String {
        let field = |(name, ty): (String, Ty)| format!("{name} {ty}").trim_start().to_owned();
        let of_struct =
            || format!("STRUCT({})", Vec::from_iter(self.fields().into_iter().flatten().map(field)).join(", "));
        self.element().map_or_else(of_struct, |element| format!("{element}[]"))
    }
}

impl Typed {
    pub(crate) fn of_list(function: OfList, arguments: impl IntoIterator<Item = Typed>, ty: Ty) -> Typed {
        Typed::call(Function::List(function), arguments, ty)
    }

    /// Its element, as text that is never NULL.
    pub(crate) fn into_element(self) -> Typed {
        Typed::of_list(OfList::Singleton, [self], Ty::Text)
            .map(|element| element.or_else(Typed::text(elements::NULL).expr))
    }

    /// Lists or elements, end to end.
    pub(crate) fn end_to_end(parts: impl IntoIterator<Item = Typed>, ty: Ty) -> Typed {
        Typed::call(Function::Text(OfText::Concat), [Typed::text("")].into_iter().chain(parts), ty)
    }

    pub(crate) fn list(values: Vec<Typed>) -> Checked {
        let values = Typed::unify(values, Mixing::Strict)?;
        let ty = values.first().map_or(Ty::Null, |first| first.ty).list()?;
        Ok(Typed::end_to_end(values.into_iter().map(Typed::into_element), ty))
    }

    /// A struct. Its names are all empty, or all differ.
    pub(crate) fn of_fields(fields: Vec<(String, Typed)>) -> Checked {
        let mut seen = std::collections::HashSet::new();
        if let Some((twice, _)) = fields.iter().find(|(name, _)| !name.is_empty() && !seen.insert(name.to_lowercase()))
        {
            return Err(format!("the struct has two fields called `{twice}`"));
        }
        let ty = Ty::of_fields(fields.iter().map(|(name, value)| (name.clone(), value.ty)))?;
        Ok(Typed::end_to_end(fields.into_iter().map(|(_, value)| value.into_element()), ty))
    }

    /// The value of this type at a position from 1.
    pub(crate) fn extract(self, position: Typed, ty: Ty) -> Typed {
        Typed::of_list(OfList::Extract(ty.stored()), [self, position], ty)
    }

    /// Each field of a struct. Any other value has none.
    pub(crate) fn fields(&self) -> Vec<(String, Typed)> {
        let fields = self.ty.fields().into_iter().flatten().zip(1..);
        fields.map(|((name, ty), position)| (name, self.clone().extract(Typed::int(position), ty))).collect()
    }

    pub(crate) fn field(self, name: &str) -> Checked {
        let fields = self.fields();
        let names = faq_base::diagnostic::listed(fields.iter().map(|(name, _)| name.as_str()));
        match fields.into_iter().find(|(own, _)| same_name(own, name)) {
            Some((_, value)) => Ok(value),
            None if self.ty == Ty::Null => Ok(self),
            None if self.ty.fields().is_some() => Err(format!("the struct has no field `{name}`; it has {names}")),
            None => Err(format!("only a struct has a field such as `{name}`, and this is {}", self.ty.described())),
        }
    }

    /// As a list, and the type of its elements.
    pub(crate) fn into_list(self) -> Checked<(Typed, Ty)> {
        match self.ty.element() {
            Some(element) => Ok((self, element)),
            None if self.ty == Ty::Null => Ok((Typed::null(Ty::Null.list()?), Ty::Null)),
            None => Err(format!("expected a list, found {}", self.ty.described())),
        }
    }

    /// The value of the element in a parameter of a lambda. See [`Function::FlatMap`].
    pub(crate) fn parameter(number: usize, ty: Ty) -> Typed {
        Typed::new(Expr::var(Var(number as u32), Type::Text), Ty::Text).extract(Typed::int(1), ty)
    }

    /// The list of a function of each element, which reads no column.
    pub(crate) fn map_elements(self, change: impl FnOnce(Typed) -> Checked) -> Checked {
        let (list, element) = self.into_list()?;
        let changed = change(Typed::parameter(0, element))?;
        let ty = changed.ty.list()?;
        Ok(Typed::call(Function::FlatMap(changed.into_element().expr.into()), [list], ty))
    }

    /// As a nested type, by a `cast` of each member. That also gets the member's position in the type.
    pub(super) fn cast_members(self, ty: Ty, cast: &dyn Fn(Typed, usize, Ty) -> Checked) -> Checked {
        let unfit = || format!("{} cannot be cast to {ty}", self.ty.described());
        match (ty.element(), self.ty.fields().zip(ty.fields())) {
            _ if self.ty == Ty::Null => Ok(Typed::null(ty)),
            (Some(_), _) if self.ty == Ty::Text => {
                Typed::of_list(OfList::Parse, [self], Ty::Text.list()?).cast_members(ty, cast)
            }
            (Some(element), _) if self.ty.element().is_some() => self.map_elements(|value| cast(value, 0, element)),
            (_, Some((own, wanted))) => {
                let (sources, values) = (matched(&wanted, &own).ok_or_else(unfit)?, self.fields());
                let field = |(at, ((name, ty), source)): (usize, ((String, Ty), usize))| {
                    Ok((name, cast(values[source].1.clone(), at, ty)?))
                };
                let fields = wanted.into_iter().zip(sources).enumerate().map(field).collect::<Checked<_>>()?;
                Ok(Typed::of_fields(fields)?.map(|whole| whole.provided(vec![self.expr])))
            }
            _ => Err(unfit()),
        }
    }
}
