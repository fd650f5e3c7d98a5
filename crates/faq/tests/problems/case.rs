//! A random problem, beside what nested loops need to answer it.

use std::collections::BTreeMap;
use std::fmt::Debug;

use faq::problem::{Factor, Oracle, Problem, Variable};
use faq::semiring::{Boolean, Counting, Semiring, Sets, Subset};
use faq_base::Random;

pub(crate) type Table<Value> = BTreeMap<Vec<u32>, Value>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aggregate {
    Sum,
    Max,
    Product,
}

pub(crate) trait Sampled: Semiring<Value: PartialEq + Debug> + Copy {
    const AGGREGATES: &[Aggregate] = &[Aggregate::Sum, Aggregate::Sum, Aggregate::Product];

    fn sample(&self, random: &mut Random) -> Self::Value;

    fn greater(_: Self::Value, _: Self::Value) -> Self::Value {
        unreachable!("only integers have a second addition")
    }
}

impl Sampled for Counting {
    const AGGREGATES: &[Aggregate] = &[Aggregate::Sum, Aggregate::Sum, Aggregate::Max, Aggregate::Product];

    fn sample(&self, random: &mut Random) -> faq::Integer {
        random.below(7).into()
    }

    fn greater(left: faq::Integer, right: faq::Integer) -> faq::Integer {
        left.max(right)
    }
}

impl Sampled for Sets {
    fn sample(&self, random: &mut Random) -> Subset {
        self.subset(self.one().members().filter(|_| random.percent(85))).unwrap()
    }
}

impl Sampled for Boolean {
    fn sample(&self, _: &mut Random) {}
}

/// An oracle that names exactly the keys that it has.
struct Listed<Value>(usize, Table<Value>);

impl<Value: Clone + Send + Sync + 'static> Oracle<Value> for Listed<Value> {
    fn arity(&self) -> usize {
        self.0
    }

    fn value(&self, keys: &[u32]) -> Option<Value> {
        self.1.get(keys).cloned()
    }

    fn next_key(&self, known: &[Option<u32>], column: usize, from: u32) -> Option<u32> {
        let agrees = |row: &&Vec<u32>| known.iter().zip(*row).all(|(known, &key)| known.is_none_or(|own| own == key));
        self.1.keys().filter(agrees).map(|row| row[column]).filter(|&key| key >= from).min()
    }

    fn estimated_rows(&self) -> Option<u64> {
        Some(self.1.len() as u64)
    }
}

/// A factor with its rows, and the least domain that each column needs.
#[derive(Clone)]
pub(crate) struct Known<S: Sampled> {
    pub(crate) factor: Factor<S>,
    pub(crate) table: Table<S::Value>,
    pub(crate) domains: Vec<u32>,
}

/// The largest domain.
const KEYS: u32 = 3;

pub(crate) fn assignments(domains: &[u32]) -> Vec<Vec<u32>> {
    domains.iter().fold(vec![vec![]], |rows, &domain| {
        rows.iter().flat_map(|row| (0..domain).map(move |key| [&row[..], &[key]].concat())).collect()
    })
}

impl<S: Sampled> Known<S> {
    fn random(semiring: S, domains: Vec<u32>, random: &mut Random) -> Self {
        let (arity, form, density) = (domains.len(), random.below(6), random.pick(&[70, 90, 100, 100]));
        if arity == 2 && form == 5 {
            let (factor, holds): (_, fn(&u32, &u32) -> bool) =
                if random.percent(50) { (Factor::less(), u32::lt) } else { (Factor::not_equal(), u32::ne) };
            let rows = assignments(&[KEYS; 2]).into_iter().filter(|row| holds(&row[0], &row[1]));
            return Known { factor, table: rows.map(|row| (row, semiring.one())).collect(), domains: vec![0; 2] };
        }
        let mut rows = random.shuffled(assignments(&domains));
        rows.retain(|_| random.percent(density));
        let mut value = || if form < 2 { semiring.one() } else { semiring.sample(random) };
        let rows: Vec<_> = rows.into_iter().map(|row| (row, value())).collect();
        let table: Table<S::Value> = rows.iter().cloned().collect();
        let own = table.clone();
        let factor = match form {
            0 | 1 => Factor::from_set(arity, rows.iter().chain(rows.first()).map(|(row, _)| row)).unwrap(),
            2 => Factor::from_fn(arity, move |keys| own.get(keys).cloned()),
            3 => Factor::from_oracle(Listed(arity, own)),
            _ => Factor::from_rows(arity, rows).unwrap(),
        };
        Known { factor, table, domains }
    }
}

pub(crate) struct Case<S: Sampled> {
    semiring: S,
    pub(crate) problem: Problem<S>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) domains: Vec<u32>,
    pub(crate) free: Vec<usize>,
    /// Outermost first.
    pub(crate) bound: Vec<(usize, Aggregate)>,
    factors: Vec<(Known<S>, Vec<usize>)>,
}

impl<S: Sampled> Case<S> {
    pub(crate) fn random(semiring: S, random: &mut Random) -> Self {
        let (mut problem, count) = (Problem::new(semiring), random.below(7) as usize);
        let domain = |_| if random.percent(4) { 0 } else { random.pick(&[1, 2, 2, KEYS, KEYS]) };
        let domains: Vec<u32> = (0..count).map(domain).collect();
        let variables: Vec<_> =
            (0..count).map(|number| problem.variable(format!("x{number}"), domains[number])).collect();

        let free_share = random.pick(&[0, 30, 70]);
        let (free, rest): (Vec<usize>, Vec<usize>) = (0..count).partition(|_| random.percent(free_share));
        let bound: Vec<_> =
            random.shuffled(rest).into_iter().map(|number| (number, random.pick(S::AGGREGATES))).collect();
        for block in bound.chunk_by(|left, right| left.1 == right.1 && random.percent(70)) {
            let members: Vec<_> = block.iter().map(|&(number, _)| variables[number]).collect();
            match block[0].1 {
                Aggregate::Sum => problem.sum(&members).unwrap(),
                Aggregate::Max => problem.aggregate("max", &members).unwrap(),
                Aggregate::Product => problem.product(&members).unwrap(),
            }
        }

        let mut case = Case { semiring, problem, variables, domains, free, bound, factors: vec![] };
        for _ in 0..random.below(count as u32 + 2) {
            if !case.factors.is_empty() && random.percent(35) && case.place(random.pick(&case.factors).0, random) {
                continue;
            }
            let mut columns = random.shuffled(0..count);
            columns.truncate(random.pick(&[0, 1, 1, 2, 2, 2, 2, 3]));
            let domains = columns.iter().map(|&number| case.domains[number]).collect();
            case.add(Known::random(semiring, domains, random), columns);
        }
        case
    }

    /// Multiplies by a factor, and says whether there were variables that fit it.
    pub(crate) fn place(&mut self, known: Known<S>, random: &mut Random) -> bool {
        let mut unused = random.shuffled(0..self.domains.len());
        let take = |&least: &u32| Some(unused.remove(unused.iter().position(|&number| self.domains[number] >= least)?));
        let columns: Option<Vec<usize>> = known.domains.iter().map(take).collect();
        columns.map(|columns| self.add(known, columns)).is_some()
    }

    fn add(&mut self, known: Known<S>, columns: Vec<usize>) {
        let variables: Vec<_> = columns.iter().map(|&number| self.variables[number]).collect();
        self.problem.factor(&known.factor, &variables).unwrap();
        self.factors.push((known, columns));
    }

    pub(crate) fn free_domains(&self) -> Vec<u32> {
        self.free.iter().map(|&number| self.domains[number]).collect()
    }

    pub(crate) fn nested_loops(&self) -> Table<S::Value> {
        let with_value = |row: Vec<u32>| {
            let mut keys = vec![0; self.domains.len()];
            self.free.iter().zip(&row).for_each(|(&number, &key)| keys[number] = key);
            Some((row, self.within(&self.bound, &mut keys)?))
        };
        assignments(&self.free_domains()).into_iter().filter_map(with_value).collect()
    }

    fn within(&self, bound: &[(usize, Aggregate)], keys: &mut [u32]) -> Option<S::Value> {
        let Some((&(number, aggregate), inner)) = bound.split_first() else {
            let row = |columns: &[usize]| columns.iter().map(|&number| keys[number]).collect::<Vec<_>>();
            return self.product(self.factors.iter().map(|(known, columns)| known.table.get(&row(columns)).cloned()));
        };
        let terms = (0..self.domains[number]).map(|key| {
            keys[number] = key;
            self.within(inner, keys)
        });
        match aggregate {
            Aggregate::Sum => self.sum(terms.flatten()),
            Aggregate::Max => terms.flatten().reduce(S::greater),
            Aggregate::Product => self.product(terms),
        }
    }

    pub(crate) fn sum(&self, terms: impl Iterator<Item = S::Value>) -> Option<S::Value> {
        terms.reduce(|mut total, term| {
            self.semiring.add(&mut total, &term);
            total
        })
    }

    fn product(&self, mut terms: impl Iterator<Item = Option<S::Value>>) -> Option<S::Value> {
        terms.try_fold(self.semiring.one(), |product, term| Some(self.semiring.multiply(&product, &term?)))
    }
}
