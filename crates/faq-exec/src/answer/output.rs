//! An output of a program, as the library lists it, counts it and looks into it.

use std::sync::Arc;

use faq_base::{Control, Interrupt};
use faq_engine::Cursor;
use faq_optimizer::physical::Heading;
use faq_storage::{ABSENT, Dictionary};
use faq_table::{BigInt, Column, Field, Logical, Table, Type, Value};
use num_traits::ToPrimitive;

use super::{Solution, SumKey, Ties, formula};
use crate::scan::{Direction, View, first_rows};
use rayon::prelude::*;

/// A batch has this many rows at most: enough to share among threads, and few enough to come at once.
fn batch_rows() -> usize {
    faq_base::cut_off(1 << 16, 3)
}

/// One printed table: the keys, then `value` if there is one.
#[derive(Debug)]
pub struct Output {
    heading: Heading,
    solution: Arc<Solution>,
    /// The rows to print, if they had to be sorted.
    sorted: Option<Vec<Vec<u32>>>,
    limit: Option<usize>,
}

/// A cursor into the rows of an [`Output`].
#[derive(Clone, Debug, Default)]
pub struct Position {
    cursor: Cursor,
    /// `None` before the first batch.
    rows: Option<usize>,
}

impl Output {
    /// At most `limit` rows, in the order of their keys if `sort`.
    pub(crate) fn new(
        solution: Arc<Solution>,
        heading: Heading,
        limit: Option<usize>,
        sort: bool,
        control: &Control,
    ) -> Result<Output, Interrupt> {
        let is_sorted =
            solution.bags.listed_by().is_some_and(|vars| vars.iter().eq(solution.keys.iter().map(|(var, _)| var)));
        let sorted =
            (sort && !is_sorted).then(|| solution.first(limit.unwrap_or(usize::MAX), true, control)).transpose()?;
        Ok(Output { heading, solution, sorted, limit })
    }

    /// The name of the table or rule.
    pub fn name(&self) -> &str {
        &self.heading.name
    }

    /// The names of the key columns.
    pub fn keys(&self) -> &[String] {
        &self.heading.keys
    }

    /// The number of rows that it prints.
    pub fn len(&self) -> BigInt {
        let all = if self.default().is_some() { 1.into() } else { self.solution.bags.len() };
        self.limit.map_or(all.clone(), |limit| all.min(limit.into()))
    }

    /// Whether it prints no row.
    pub fn is_empty(&self) -> bool {
        self.limit == Some(0) || self.default().is_none() && self.solution.bags.is_empty()
    }

    /// What a rule without keys prints in place of a value.
    fn default(&self) -> Option<Value> {
        let Solution { bags, keys, value } = &*self.solution;
        match value {
            None if keys.is_empty() => Some(Value::Bool(!bags.is_empty())),
            Some(value) if self.heading.zero_if_missing && bags.is_empty() => Value::int(0).cast(value.ty),
            _ => None,
        }
    }

    /// The value at a key of each column, whatever the limit. That of a condition is `true`.
    pub fn get(&self, keys: &[Value]) -> Option<Value> {
        let Solution { bags, keys: columns, value } = &*self.solution;
        if let Some(default) = self.default() {
            return Some(default);
        }
        let code = |var| {
            let column = columns.iter().position(|&(other, _)| other == var);
            column.map_or(ABSENT, |column| columns[column].1.code(&keys[column]))
        };
        let rows: Vec<Vec<u32>> = bags.find(code)?.into_iter().map(|row| vec![row]).collect();
        Some(value.as_ref().map_or(Value::Bool(true), |value| formula::evaluate(value, &rows).get(0)))
    }

    /// The type of each key.
    pub fn key_types(&self) -> impl Iterator<Item = Type> {
        self.solution.keys.iter().map(|(_, dictionary)| dictionary.ty())
    }

    /// All the rows.
    pub fn to_table(&self, control: &Control) -> Result<Table, Interrupt> {
        Ok(match &self.sorted {
            Some(rows) => self.decode(rows),
            None if let Some(table) = self.as_stored(control)? => table,
            None => self.list(control)?,
        })
    }

    /// Batch by batch, so that it can be cancelled between them, and never holds the row numbers of the whole output.
    fn list(&self, control: &Control) -> Result<Table, Interrupt> {
        control.admit(self.len().to_u64().unwrap_or(u64::MAX), 8 * (self.heading.keys.len() as u64 + 1))?;
        let (mut cursor, mut left) = (Cursor::default(), self.limit.unwrap_or(usize::MAX));
        let mut whole = self.decode_plain(&cursor.batch(&self.solution.bags, left.min(batch_rows())));
        left -= whole.rows;
        while left > 0 && self.default().is_none() {
            control.check()?;
            let batch = self.decode_plain(&cursor.batch(&self.solution.bags, left.min(batch_rows())));
            if batch.rows == 0 {
                break;
            }
            whole
                .fields
                .iter_mut()
                .zip(&batch.fields)
                .for_each(|(field, more)| Arc::make_mut(&mut field.column).append(&more.column));
            (whole.rows, left) = (whole.rows + batch.rows, left - batch.rows);
        }
        Ok(self.with_floats(whole))
    }

    /// So many rows, by falling values and then by their keys. `None` unless it has values, and those have an order.
    pub fn greatest(&self, most: usize, control: &Control) -> Result<Option<Table>, Interrupt> {
        let Solution { bags, value, .. } = &*self.solution;
        if value.as_ref().map_or(self.default().is_none(), |formula| formula.ty == Type::Complex) {
            return Ok(None);
        }
        let falling = Direction { is_descending: true, missing_first: false };
        let key = value.as_ref().filter(|_| self.limit.is_none() && bags.pays_to_rank(most)).and_then(|value| {
            let of_sum = formula::as_sum(value).map(|terms| SumKey { terms, direction: falling, is_rounded: false });
            of_sum.or_else(|| SumKey::of_logarithms(formula::as_product(value)?, falling))
        });
        let candidates = key.map(|key| self.solution.candidates(&[key], Ties::ByKeys, most, control));
        let Table { mut fields, rows } =
            candidates.transpose()?.flatten().map_or_else(|| self.to_table(control), |rows| Ok(self.decode(&rows)))?;

        let mut order = Vec::from_iter(fields.iter().map(|field| (View::from(field), Direction::default())));
        order.rotate_right(1);
        order[0].1 = falling;
        let chosen = first_rows(&order, rows, most);
        control.check()?;
        fields.iter_mut().for_each(|field| field.column = field.column.take(&chosen).into());
        Ok(Some(Table { fields, rows: chosen.len() }))
    }

    /// All the rows of a listing, whose values need not be copied.
    fn as_stored(&self, control: &Control) -> Result<Option<Table>, Interrupt> {
        let Solution { bags, keys, value } = &*self.solution;
        let values = value.as_ref().map(formula::as_stored);
        if bags.listed_by().is_none() || keys.is_empty() || self.limit.is_some() || matches!(values, Some(None)) {
            return Ok(None);
        }
        let rows = bags.len().to_usize().expect("a listing is in memory");
        control.admit(rows as u64, 8 * (keys.len() as u64 + 1))?;
        let column = |((var, dictionary), name): (&(_, Arc<Dictionary>), &String)| match **dictionary {
            Dictionary::Range { start, .. } => Field::new(name, Column::Int(bags.shifted_column(*var, start).into())),
            Dictionary::Sorted(_) => Field::new(name, dictionary.decode(bags.column(*var).1)),
        };
        let mut fields: Vec<Field> = keys
            .par_iter()
            .zip(&self.heading.keys)
            .with_min_len(batch_rows().div_ceil(rows.max(1)))
            .map(column)
            .collect();
        fields.extend(values.flatten().map(|column| Field::new("value", column.clone())));
        Ok(Some(self.with_floats(Table { fields, rows })))
    }

    /// The rows after `position`, as many as make a batch. Only the first batch can be empty.
    pub fn batch(&self, position: &mut Position) -> Option<Table> {
        let start = position.rows.unwrap_or(0);
        let most = self.limit.map_or(batch_rows(), |limit| batch_rows().min(limit - start));
        let rows: Vec<Vec<u32>> = match &self.sorted {
            Some(sorted) => sorted.iter().map(|rows| rows[start..rows.len().min(start + most)].to_vec()).collect(),
            None => position.cursor.batch(&self.solution.bags, most),
        };
        let is_first = position.rows.replace(start.saturating_add(rows[0].len())).is_none();
        (is_first || !rows[0].is_empty()).then(|| self.decode(&rows))
    }

    fn decode(&self, rows: &[Vec<u32>]) -> Table {
        self.with_floats(self.decode_plain(rows))
    }

    fn decode_plain(&self, rows: &[Vec<u32>]) -> Table {
        let Solution { keys, value, .. } = &*self.solution;
        let column =
            |(key, name): (usize, &String)| Field::new(name, keys[key].1.decode(&self.solution.codes(key, rows)));
        let mut fields: Vec<Field> = self.heading.keys.iter().enumerate().map(column).collect();
        let default = self.default().map(|default| Column::repeat(&default, usize::from(!self.is_empty())));
        let values = default.or_else(|| Some(formula::evaluate(value.as_ref()?, rows)));
        let rows = values.as_ref().map_or(rows[0].len(), Column::len);
        fields.extend(values.map(|values| Field::new("value", values)));
        Table { fields, rows }
    }

    /// Gives the columns that come from 32-bit floats their type again.
    fn with_floats(&self, mut table: Table) -> Table {
        for &position in &self.heading.floats {
            let column = &mut table.fields[position].column;
            // A variable may have keys of a wider table too.
            if matches!(&**column, Column::Real(reals) if reals.iter().all(|&real| f64::from(real as f32) == real || real.is_nan()))
            {
                *column = Column::Logical(Logical::Float, column.clone()).into();
            }
        }
        table
    }
}
