//! What is known of a grounded variable, and how two such pieces of knowledge combine.

use faq_base::diagnostic::Span;
use faq_ir::RelationId;
use faq_table::{Logical, Type};

use crate::literal::is_spelt_as_text;

/// A variable has finitely many values, all of one type.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fact {
    /// `None` if it is grounded only by empty tables that do not declare a type.
    pub(super) ty: Option<Type>,
    /// False if it rests on the body of a `prod` or `forall`, which says nothing when the domain is empty.
    pub(super) certain: bool,
    /// The key that gave the type, if one did.
    pub(super) column: Option<(RelationId, usize)>,
    /// The place that gave the type.
    pub(super) span: Span,
}

/// Whether one type has every value of another.
fn holds(wide: Type, narrow: Type) -> bool {
    wide.common(narrow) == Some(wide)
}

impl Fact {
    pub(super) fn settled_type(&self) -> Type {
        self.ty.unwrap_or(Type::Int)
    }

    /// Both facts hold. An uncertain one must not narrow the type, since it may turn out to exclude nothing.
    pub(super) fn and(&self, other: &Fact) -> Fact {
        let chosen = self.choose(other, |ours, theirs| match (self.certain, other.certain) {
            (true, true) => holds(ours, theirs),
            (false, false) => holds(theirs, ours),
            (_, certain) => certain,
        });
        // Of two orders that disagree, neither wins by being written first.
        let ty = match (self.ty, other.ty) {
            (Some(ours @ Type::Logical(Logical::Enum(_))), Some(theirs @ Type::Logical(Logical::Enum(_))))
                if !holds(ours, theirs) && !holds(theirs, ours) =>
            {
                ours.common(theirs).or(chosen.ty)
            }
            _ => chosen.ty,
        };
        Fact { certain: self.certain || other.certain, ty, ..chosen }
    }

    /// At least one of the facts holds.
    pub(super) fn or(&self, other: &Fact) -> Fact {
        let chosen = self.choose(other, |ours, theirs| holds(theirs, ours));
        let common = self.ty.zip(other.ty).and_then(|(ours, theirs)| ours.common(theirs));
        Fact { certain: self.certain && other.certain, ty: common.or(chosen.ty), ..chosen }
    }

    /// Picks by `prefer_other` between types that mix. A clash is left for lowering to report, unless it is text
    /// against a date, which may be a constant that spells one.
    fn choose(&self, other: &Fact, prefer_other: impl Fn(Type, Type) -> bool) -> Fact {
        let take_other = match (self.ty, other.ty) {
            (_, None) => false,
            (None, _) => true,
            (Some(Type::Text), Some(theirs)) if is_spelt_as_text(theirs) => true,
            (Some(ours), Some(theirs)) => ours != theirs && ours.common(theirs).is_some() && prefer_other(ours, theirs),
        };
        if take_other { other.clone() } else { self.clone() }
    }
}
