//! Provenance through a semiring of one's own: each answer says which rows it came from.
//!
//! Every row is tagged with a symbol, and the values are polynomials in those symbols. A product lists rows that were
//! used together, and a sum lists the alternatives (Green, Karvounarakis and Tannen, PODS 2007).

use std::collections::BTreeMap;

use faq::problem::{Factor, Problem};
use faq::semiring::Semiring;
use faq::{Engine, Error};

/// Each sorted product of symbols, with its coefficient.
type Polynomial = BTreeMap<Vec<char>, u64>;

struct Provenance;

impl Semiring for Provenance {
    type Value = Polynomial;
    const EXACT: bool = true;

    fn one(&self) -> Polynomial {
        Polynomial::from([(vec![], 1)])
    }

    fn add(&self, total: &mut Polynomial, value: &Polynomial) {
        for (symbols, coefficient) in value {
            *total.entry(symbols.clone()).or_default() += coefficient;
        }
    }

    fn multiply(&self, left: &Polynomial, right: &Polynomial) -> Polynomial {
        let mut product = Polynomial::new();
        for (left_symbols, left_coefficient) in left {
            for (right_symbols, right_coefficient) in right {
                let mut symbols = [&left_symbols[..], right_symbols].concat();
                symbols.sort_unstable();
                *product.entry(symbols).or_default() += left_coefficient * right_coefficient;
            }
        }
        product
    }
}

fn symbol(name: char) -> Polynomial {
    Polynomial::from([(vec![name], 1)])
}

fn written(polynomial: &Polynomial) -> String {
    let term = |(symbols, &coefficient): (&Vec<char>, &u64)| {
        let symbols = String::from_iter(symbols);
        if coefficient == 1 { symbols } else { format!("{coefficient}{symbols}") }
    };
    polynomial.iter().map(term).collect::<Vec<_>>().join(" + ")
}

/// `Reach(from, to) = sum via: Road(from, via) * Road(via, to)`, a line for each row.
fn two_roads() -> Result<Vec<String>, Error> {
    let roads = [([0, 1], 'p'), ([0, 2], 'q'), ([1, 3], 'r'), ([2, 3], 's'), ([3, 3], 't')];
    let road = Factor::from_rows(2, roads.map(|(towns, name)| (towns, symbol(name))))?;

    let mut reach = Problem::new(Provenance);
    let [from, via, to] = ["from", "via", "to"].map(|name| reach.variable(name, 4));
    reach.sum(&[via])?;
    reach.factor(&road, &[from, via])?;
    reach.factor(&road, &[via, to])?;

    let rows: BTreeMap<_, _> = Engine::new().solve(&reach)?.rows().collect();
    Ok(rows.iter().map(|(towns, origin)| format!("{} to {}: {}", towns[0], towns[1], written(origin))).collect())
}

fn main() -> Result<(), Error> {
    two_roads()?.iter().for_each(|line| println!("{line}"));
    Ok(())
}

#[test]
fn each_answer_names_its_roads() {
    assert_eq!(two_roads().unwrap(), ["0 to 3: pr + qs", "1 to 3: rt", "2 to 3: st", "3 to 3: tt"]);
}

#[test]
fn polynomials_are_a_semiring() {
    let sample = |bits: u64| {
        let mut polynomial = symbol(['p', 'q', 'r'][bits as usize % 3]);
        Provenance.add(&mut polynomial, &Polynomial::from([(vec!['p'; bits as usize / 3 % 3], 1 + (bits >> 62))]));
        polynomial
    };
    faq::semiring::check_laws(&Provenance, 1, sample).unwrap();
}
