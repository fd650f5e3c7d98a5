//! Random keys, values and tables.

use super::{Generator, Keys, Shape, Theme, Values};
use crate::ast::Table;
use crate::value::{Key, Type, Value};

const TEXTS: [&str; 8] = ["", "Ulm", "ulm", "Ulm ", "Århus", "10", "9", "a,\"b\""];

impl Generator {
    /// Picks `size` keys, or all that the kind has.
    pub(super) fn choose_universe(&mut self, size: usize) {
        let count = size as i128;
        let pool: Vec<Key> = match self.keys {
            Keys::Dense => {
                let low = self.random.pick(&[0, 0, 1, -2, 100]);
                (low..low + count).map(Key::Whole).collect()
            }
            Keys::Scattered => (-count..count).map(|step| Key::Whole(step.pow(3) * 1009 + step)).collect(),
            Keys::Extreme => {
                let (min, max) = (i128::from(i64::MIN), i128::from(i64::MAX));
                [min, min + 1, -1, 0, 1 << 32, max - 2, max - 1, max].map(Key::Whole).into()
            }
            Keys::Real | Keys::Mixed => (-2..count).map(|step| Key::real(step as f64 / 2.0)).collect(),
            Keys::Text => TEXTS.map(Key::Text).into(),
        };
        self.universe = self.random.shuffled(pool).into_iter().take(size).collect();
    }

    pub(super) fn value_type(&mut self) -> Type {
        match self.values {
            Values::Signed | Values::NonNegative | Values::Huge => Type::Int,
            Values::Rational => Type::Rational,
            Values::Real => Type::Real,
            Values::Complex if matches!(self.theme, Theme::Tropical | Theme::MaxProduct) => Type::Real,
            Values::Complex => Type::Complex,
            Values::Mixed => self.random.pick(&[Type::Int, Type::Rational, Type::Real]),
        }
    }

    /// Reals have few binary places, so that their sums and products are exact.
    pub(super) fn value(&mut self, ty: Type) -> Value {
        let small = self.random.between(0, 7) as i128 - if self.values == Values::NonNegative { 0 } else { 3 };
        match ty {
            Type::Int if self.values == Values::Huge => {
                let bits = self.random.pick(&[0, 31, 32, 53, 62, 62, 63, 64, 126]);
                Value::int(self.random.pick(&[1, 1, -1]) * (1i128 << bits) + small)
            }
            Type::Int => Value::int(small),
            Type::Rational => Value::ratio(small, self.random.pick(&[1, 2, 3, 6, 7])),
            Type::Real => Value::real(small as f64 / self.random.pick(&[1.0, 2.0, 4.0])),
            Type::Complex => Value::complex(small as f64 / 2.0, self.random.pick(&[-1.0, 0.0, 0.5, 2.0])),
            Type::Text => unreachable!("values are numbers"),
        }
    }

    pub(super) fn tables(&mut self) {
        let size = self.random.pick(&[2, 3, 3, 3, 4, 4, 5]);
        self.choose_universe(size);
        // A domain and a binary table are always there.
        let mut arities = vec![1, 2];
        arities.extend((0..self.random.between(0, 3)).map(|_| self.random.pick(&[1, 2, 2, 2, 3])));
        for (index, arity) in arities.into_iter().enumerate() {
            let has_values = self.random.percent(if self.theme == Theme::Logic || index == 0 { 10 } else { 80 });
            let density = if self.random.percent(4) { 0 } else { self.random.pick(&[45, 70, 85, 100]) };
            let symmetric = arity == 2 && self.random.percent(20);
            let table = self.table(format!("T{index}"), arity, has_values, density, symmetric);
            self.add(table);
        }
    }

    pub(super) fn table(
        &mut self,
        name: String,
        arity: usize,
        has_values: bool,
        density: usize,
        symmetric: bool,
    ) -> Table {
        let mut keys = vec![self.key_type(); arity];
        if self.keys == Keys::Mixed {
            keys.iter_mut().for_each(|ty| *ty = self.random.pick(&[Type::Int, Type::Real]));
        }
        let mut value = has_values.then(|| self.value_type());
        let merges: &[_] = if value == Some(Type::Complex) { &["sum"] } else { &["sum", "min", "max", "count"] };
        let merge = (has_values && self.random.percent(20)).then(|| self.random.pick(merges));
        if merge == Some("count") {
            value = None;
        }
        let may_repeat = merge.is_some() || !has_values;
        let mut rows = Vec::new();
        for tuple in self.tuples(&keys) {
            let is_mirror = symmetric && !may_repeat && tuple[0] > tuple[1];
            if !is_mirror && self.random.percent(density) {
                let copies = if may_repeat { self.random.pick(&[1, 1, 1, 2, 3]) } else { 1 };
                rows.extend((0..copies).map(|_| (tuple.clone(), value.map(|ty| self.value(ty)))));
            }
        }
        if self.random.percent(70) {
            rows = self.random.shuffled(rows);
        }
        // Undeclared, an empty table's keys would count as ints in arithmetic.
        let declares_keys = self.random.percent(15) || rows.is_empty() && self.key_type() == Type::Real;
        Table { name, keys, value, merge, symmetric, declares_keys, rows }
    }

    pub(super) fn add(&mut self, table: Table) {
        let (name, value) = (table.name.clone(), table.value_type());
        self.shapes.push(Shape { name, keys: table.keys.len(), value, surely_has_rows: !table.rows.is_empty() });
        self.oracle.store(&table);
        self.program.tables.push(table);
    }

    /// All rows that columns of these types could hold, in order.
    fn tuples(&self, types: &[Type]) -> Vec<Vec<Key>> {
        let Some((&ty, rest)) = types.split_first() else { return vec![Vec::new()] };
        let mut firsts = self.universe.clone();
        firsts.retain(|key| ty != Type::Int || matches!(key, Key::Whole(_)));
        firsts.sort();
        let tails = self.tuples(rest);
        firsts.iter().flat_map(|&first| tails.iter().map(move |tail| [&[first], &tail[..]].concat())).collect()
    }
}
