//! A table as the engine sees it: a relation of codes, what the codes mean, and a value for each row.

use std::sync::Arc;

use faq_storage::{ABSENT, Dictionary, Groups, Relation, Translation};
use faq_table::{Column, Logical, Type, Value};

use crate::factors::columns::{Fold, fold_groups};

/// The addresses of a table's parts.
pub(crate) type Identity = Vec<usize>;

/// A set of keys, perhaps with a value for each. Cloning shares everything.
#[derive(Clone, Debug)]
pub(crate) struct Coded {
    pub(crate) relation: Arc<Relation>,
    pub(crate) dictionaries: Vec<Arc<Dictionary>>,
    /// In the relation's row order; `None` for a set.
    pub(crate) values: Option<Arc<Column>>,
}

impl Coded {
    /// The set that has only the row without keys.
    pub(crate) fn unit() -> Coded {
        Coded::set(Relation::from_sorted(vec![], 1), vec![])
    }

    pub(crate) fn set(relation: Relation, dictionaries: Vec<Arc<Dictionary>>) -> Coded {
        Coded { relation: Arc::new(relation), dictionaries, values: None }
    }

    /// The set of `rows` rows of some columns.
    pub(crate) fn of_rows(columns: &[&Column], rows: usize) -> Coded {
        let (dictionaries, codes) = Coded::encode(columns);
        Coded::set(Relation::from_rows(codes, rows), dictionaries)
    }

    /// The same, and the number there of each given row.
    pub(crate) fn of_numbered_rows(columns: &[&Column], rows: usize) -> (Coded, Vec<u32>) {
        let (dictionaries, codes) = Coded::encode(columns);
        let (relation, groups) = Relation::group(codes, rows);
        let mut numbers = vec![0; rows];
        (0..relation.len()).for_each(|row| groups.members(row).for_each(|given| numbers[given] = row as u32));
        (Coded::set(relation, dictionaries), numbers)
    }

    fn encode(columns: &[&Column]) -> (Vec<Arc<Dictionary>>, Vec<Vec<u32>>) {
        let encoded = Dictionary::encode_each(columns, 1).into_iter();
        encoded.map(|(dictionary, mut codes)| (dictionary, codes.swap_remove(0))).unzip()
    }

    /// The number of rows.
    pub(crate) fn len(&self) -> usize {
        self.relation.len()
    }

    /// Equal for tables that share their keys. Whoever keeps it must keep the table too, or it may be reused.
    pub(crate) fn identity(&self) -> Identity {
        self.dictionaries
            .iter()
            .map(|dictionary| Arc::as_ptr(dictionary).addr())
            .chain([Arc::as_ptr(&self.relation).addr()])
            .collect()
    }

    /// Whether the two share their keys.
    pub(crate) fn has_keys_of(&self, other: &Coded) -> bool {
        self.identity() == other.identity()
    }

    /// The same keys, with a value for each or with none.
    pub(crate) fn with_values(&self, values: Option<Column>) -> Coded {
        Coded { values: values.map(Arc::new), ..self.clone() }
    }

    /// The rows with these numbers, which ascend.
    pub(crate) fn select(&self, rows: &[u32]) -> Coded {
        if rows.len() == self.len() {
            return self.clone();
        }
        let values = self.values.as_ref().map(|values| values.take(rows));
        Coded::set(self.relation.select(rows), self.dictionaries.clone()).with_values(values)
    }

    /// The rows that have a key in one column.
    pub(crate) fn with_key(&self, column: usize, key: &Value) -> Coded {
        let (code, codes) = (self.dictionaries[column].code(key), self.relation.column(column));
        self.select(&Vec::from_iter((0..self.len() as u32).filter(|&row| codes[row as usize] == code)))
    }

    /// The rows in which two columns have equal keys.
    pub(crate) fn diagonal(&self, first: usize, second: usize) -> Coded {
        let translation = self.dictionaries[first].translation(&self.dictionaries[second]);
        if self.dictionaries.len() == 2 && matches!(translation, Translation::Same) && self.relation.is_loopless() {
            return self.select(&[]);
        }
        let (codes, others) =
            (translation.apply(self.relation.column(first).into_owned()), self.relation.column(second));
        self.select(&Vec::from_iter((0..self.len() as u32).filter(|&row| codes[row as usize] == others[row as usize])))
    }

    /// Drops columns that the others determine, or any columns of a set.
    pub(crate) fn keep_columns(&self, columns: &[usize]) -> Coded {
        match &self.values {
            Some(values) if !self.relation.is_estimate() => {
                let (keys, groups) = self.group(columns);
                keys.with_values(Some(values.take(&groups.merge((0..self.len() as u32).collect(), |_, _| {}))))
            }
            values => Coded { values: values.clone(), ..self.project(columns) },
        }
    }

    /// The codes of some columns, with their dictionaries.
    fn columns(&self, columns: &[usize]) -> (Vec<Vec<u32>>, Vec<Arc<Dictionary>>) {
        columns
            .iter()
            .map(|&column| (self.relation.column(column).into_owned(), self.dictionaries[column].clone()))
            .unzip()
    }

    /// The set of the keys in some columns, which ascend.
    pub(crate) fn project(&self, columns: &[usize]) -> Coded {
        if columns.len() == self.dictionaries.len() {
            return self.with_values(None);
        }
        Coded::set(
            self.relation.project(columns),
            columns.iter().map(|&column| self.dictionaries[column].clone()).collect(),
        )
    }

    /// The same as [`Coded::project`], for columns in any order, with the rows that went into each row.
    pub(crate) fn group(&self, columns: &[usize]) -> (Coded, Groups) {
        let (codes, dictionaries) = self.columns(columns);
        let (relation, groups) = Relation::group(codes, self.len());
        (Coded::set(relation, dictionaries), groups)
    }

    /// The keys with one more column, last, which has a key for each row.
    pub(crate) fn extended(&self, keys: &Column) -> Coded {
        let (mut codes, mut dictionaries) = self.columns(&(0..self.dictionaries.len()).collect::<Vec<_>>());
        let (dictionary, new) = Dictionary::encode(&[keys]);
        codes.extend(new);
        dictionaries.push(dictionary);
        Coded::set(Relation::from_sorted(codes, self.len()), dictionaries)
    }

    /// The relation with each column's codes translated. No key may be absent.
    pub(crate) fn recoded(&self, ways: &[&Translation]) -> Arc<Relation> {
        if self.relation.is_estimate() || ways.iter().all(|way| matches!(way, Translation::Same)) {
            return self.relation.clone();
        }
        let codes = ways.iter().enumerate().map(|(column, way)| way.apply(self.relation.column(column).into_owned()));
        Arc::new(Relation::from_sorted(codes.collect(), self.len()))
    }

    /// The rows whose key in `column` equals some value of type `ty`, with that value for a key. Also the first key
    /// that was dropped, if any.
    pub(crate) fn with_key_type(&self, column: usize, ty: Type) -> (Coded, Option<Value>) {
        let (keys, mut cast) = (self.dictionaries[column].keys(), Column::empty(ty));
        let code = |key: Value| {
            key.cast_exactly(ty).map_or(ABSENT, |key| {
                cast.push(key);
                cast.len() as u32 - 1
            })
        };
        let (way, codes): (Vec<u32>, _) = (keys.iter().map(code).collect(), self.relation.column(column));
        let (kept, dropped): (Vec<u32>, Vec<u32>) =
            (0..self.len() as u32).partition(|&row| way[codes[row as usize] as usize] != ABSENT);
        let (mut table, way) = (self.select(&kept), Translation::new(way));
        let dropped = dropped.first().map(|&row| keys.get(codes[row as usize] as usize));
        // A category has another order than its labels, so its rows are sorted anew.
        if [keys.ty(), ty].iter().any(|ty| matches!(ty, Type::Logical(Logical::Enum(_)))) {
            let (mut codes, mut dictionaries) = table.columns(&Vec::from_iter(0..self.dictionaries.len()));
            let (dictionary, mut ranks) = Dictionary::encode(&[&cast]);
            codes[column] = Translation::new(ranks.remove(0)).apply(way.apply(std::mem::take(&mut codes[column])));
            dictionaries[column] = dictionary;
            let (relation, groups) = Relation::group(codes, table.len());
            let values = table.values.map(|values| fold_groups(&values, &groups, Fold::First));
            return (Coded::set(relation, dictionaries).with_values(values), dropped);
        }
        let ways: Vec<_> =
            (0..self.dictionaries.len()).map(|other| if other == column { &way } else { &Translation::Same }).collect();
        table.relation = table.recoded(&ways);
        table.dictionaries[column] = Arc::new(Dictionary::Sorted(cast));
        (table, dropped)
    }

    /// All the rows of some tables, at least one, with the values of equal keys folded. Each table comes with the
    /// columns that hold its keys, in a common order.
    pub(crate) fn union(parts: &[(&Coded, Vec<usize>)], fold: Fold) -> Coded {
        let (mut codes, mut dictionaries) = (vec![], vec![]);
        for key in 0..parts[0].1.len() {
            let of_parts: Vec<_> =
                parts.iter().map(|(table, columns)| table.dictionaries[columns[key]].clone()).collect();
            let (union, ways) = Dictionary::union(&of_parts);
            let translated = parts
                .iter()
                .zip(ways)
                .flat_map(|((table, columns), way)| way.apply(table.relation.column(columns[key]).into_owned()));
            codes.push(translated.collect());
            dictionaries.push(union);
        }
        let rows = parts.iter().map(|(table, _)| table.len()).sum();
        let mut columns = parts.iter().filter_map(|(table, _)| table.values.as_deref());
        let Some(mut values) = columns.next().cloned() else {
            return Coded::set(Relation::from_rows(codes, rows), dictionaries);
        };
        columns.for_each(|more| values.append(more));
        let (relation, groups) = Relation::group(codes, rows);
        let values = fold_groups(&values, &groups, fold);
        Coded::set(relation, dictionaries).with_values(Some(values))
    }
}
