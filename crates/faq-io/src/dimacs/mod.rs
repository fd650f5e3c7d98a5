//! Formulas: DIMACS, with the lines of the Model Counting Competition and of Cachet, and QDIMACS.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;

use faq_table::{BigInt, BigRational, parse_decimal_as_fraction};
use num_traits::{One, Signed, Zero};

use crate::words::{Fault, parse_file};
use crate::{Error, excerpt};

/// A weight's exponent of ten goes no further. Its digits are written out.
const MAX_EXPONENT: u32 = 9999;

/// Nor does the exponent of a multiplier, which counts the variables that a preprocessor found free.
const MAX_DOUBLINGS: u32 = 1 << 24;

/// A formula as its file has it. Variables count from 1, and all are in range.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dimacs {
    /// The number of variables, which is below 2^31.
    pub variables: u32,
    /// The number of clauses that the header gives.
    pub declared_clauses: u64,
    /// The literals of each clause, and then a 0.
    pub literals: Vec<i32>,
    /// The variables that are counted, if the file names them.
    pub shown: Option<BTreeSet<u32>>,
    /// The weights of false and of true.
    pub weights: BTreeMap<u32, [BigRational; 2]>,
    /// Whether the other variables weigh a half either way, as in Cachet's files, and not 1.
    pub has_halves: bool,
    /// Whether it has weights, or says so.
    pub is_weighted: bool,
    /// What a preprocessor has taken out of the formula, and every count must be multiplied by.
    pub multiplier: Option<BigRational>,
    /// The blocks of quantifiers from the outermost, each with whether it is `forall`. No variable is in two.
    pub blocks: Vec<(bool, Vec<u32>)>,
    /// The name of each variable, if comments give one to all, as in feature models. Otherwise empty.
    pub names: Vec<String>,
    /// What is doubtful.
    pub warnings: Vec<String>,
}

/// Reads a formula from a file, or from standard input for `-`.
pub fn read_dimacs(path: &Path, encoding: Option<&str>) -> Result<Dimacs, Error> {
    parse_file(path, encoding, parse)
}

fn parse(text: &str) -> Result<Dimacs, Fault> {
    let (mut reader, mut at) = (Reader::default(), 0);
    for line in text.split(['\n', '\r']).take_while(|line| !line.trim_start().starts_with('%')) {
        faq_base::checkpoint();
        reader.line(line, at).map_err(|problem| Fault::new(at, problem))?;
        at += line.len() + 1;
    }
    reader.finish(at, at <= text.len())
}

#[derive(Default)]
struct Reader<'a> {
    formula: Dimacs,
    has_header: bool,
    clauses: u64,
    /// The task that a `c t` line names.
    task: Option<&'a str>,
    /// By literal, each with where it stands.
    weights: BTreeMap<i32, (BigRational, usize)>,
    has_competition_weights: bool,
    quantified: HashSet<u32>,
    /// Whether a list of quantified variables that has not had its 0 is universal.
    open_block: Option<bool>,
    names: BTreeMap<u32, &'a str>,
    /// The greatest variable before the header, and where it is.
    early: (u32, usize),
}

fn unexpected(expected: &str, found: &str) -> String {
    format!("expected {expected}, found `{}`", excerpt(found))
}

/// A decimal, perhaps with an exponent, or a fraction.
fn weight(text: &str) -> Result<BigRational, String> {
    let integer = |digits: &str| digits.parse::<BigInt>().ok().filter(|_| !digits.contains('_'));
    let fraction = || {
        let (numerator, denominator) = text.split_once('/')?;
        Some(BigRational::new(integer(numerator)?, integer(denominator).filter(|number| !number.is_zero())?))
    };
    fraction().or_else(|| parse_decimal_as_fraction(text, MAX_EXPONENT)).ok_or_else(|| {
        unexpected(&format!("a weight such as 0.3, -1.2e+4 or 3/10, with an exponent up to {MAX_EXPONENT}"), text)
    })
}

/// A weight, or a power such as `2**10`.
fn multiplier(text: &str) -> Result<BigRational, String> {
    let Some(exponent) = text.strip_prefix("2**").or(text.strip_prefix("2^")) else { return weight(text) };
    let exponent = exponent.parse::<u32>().ok().filter(|&exponent| exponent <= MAX_DOUBLINGS);
    exponent
        .map(|doublings| (BigInt::one() << doublings).into())
        .ok_or_else(|| unexpected(&format!("a power of 2 up to 2**{MAX_DOUBLINGS}"), text))
}

impl<'a> Reader<'a> {
    fn line(&mut self, line: &'a str, at: usize) -> Result<(), String> {
        if line.trim_start().starts_with(|first: char| first == '-' || first == '+' || first.is_ascii_digit()) {
            let Some(is_universal) = self.open_block else { return self.clause_literals(line, at) };
            return self.quantify(is_universal, &Vec::from_iter(line.split_whitespace()), at);
        }
        match Vec::from_iter(line.split_whitespace())[..] {
            ["c", "t", task @ ("mc" | "wmc" | "pmc" | "pwmc")] => self.task = Some(task),
            ["c", "p", "weight", literal, value] | ["c", "p", "weight", literal, value, "0"] => {
                let literal = self.literal(literal, at)?;
                self.has_competition_weights = true;
                self.weigh(literal, weight(value)?, at)?;
            }
            ["c", "p", "weight", ..] => return Err(unexpected("`c p weight LITERAL WEIGHT 0`", line)),
            ["c", "p", "show", ref words @ ..] => self.show(words, at)?,
            ["c", "ind", ref words @ ..] if words.first().is_some_and(|word| word.parse::<i64>().is_ok()) => {
                self.show(words, at)?
            }
            ["c", "MUST", "MULTIPLY", "BY", ref words @ ..] => {
                let ([value] | [value, "0"]) = words else {
                    return Err(unexpected("`c MUST MULTIPLY BY NUMBER`", line));
                };
                *self.formula.multiplier.get_or_insert_with(BigRational::one) *= multiplier(value)?;
            }
            ["c", "weights", first, ..] if weight(first).is_ok() => {
                self.formula
                    .warnings
                    .push("the `c weights` line is ignored; write `c p weight LITERAL WEIGHT 0`".into());
            }
            ["c", number, _, ..] if let Ok(variable) = number.parse() => {
                let name = line.split_once(number).map_or("", |(_, rest)| rest.trim());
                self.names.insert(variable, name);
            }
            [] => {}
            [first, ..] if first.starts_with('c') => {}
            ["p", "cnf", variables, clauses] => self.header(variables, clauses)?,
            // The competition once had the number of shown variables here, which the `c p show` lines tell too.
            ["p", "cnf", variables, clauses, shown] if shown.parse::<u32>().is_ok() => {
                self.header(variables, clauses)?
            }
            ["p", "wcnf" | "pcnf", ..] => {
                return Err(unexpected("`p cnf VARIABLES CLAUSES`", line)
                    + "; weights and projections go in `c p weight` and `c p show` lines");
            }
            ["p", ..] => return Err(unexpected("`p cnf VARIABLES CLAUSES`", line)),
            ["w", variable, value] | ["w", variable, value, "0"] => self.weigh_as_cachet(variable, value, at)?,
            ["w", ..] => return Err(unexpected("`w VARIABLE PROBABILITY`", line)),
            [kind @ ("a" | "e"), ref words @ ..] => self.quantify(kind == "a", words, at)?,
            [first, ..] if first.starts_with('x') => {
                return Err("XOR clauses are not read; write them as plain clauses".into());
            }
            [first, ..] if self.has_header => return Err(unexpected("a literal", first)),
            [first, ..] => return Err(unexpected("a comment or the header `p cnf VARIABLES CLAUSES`", first)),
        }
        Ok(())
    }

    fn header(&mut self, variables: &str, clauses: &str) -> Result<(), String> {
        if std::mem::replace(&mut self.has_header, true) {
            return Err("this is a second header; a file holds one formula".into());
        }
        let count = variables.parse().ok().filter(|&count: &u32| count < 1 << 31);
        self.formula.variables = count.ok_or_else(|| unexpected("the number of variables, below 2^31", variables))?;
        self.formula.declared_clauses = clauses.parse().map_err(|_| unexpected("the number of clauses", clauses))?;
        Ok(())
    }

    fn out_of_range(&self, literal: impl std::fmt::Display) -> String {
        let declared = self.formula.variables;
        format!("the literal {literal} is out of range: the header declares {declared} variables; correct one of them")
    }

    /// One that is not 0.
    fn literal(&mut self, word: &str, at: usize) -> Result<i32, String> {
        let literal =
            word.parse::<i128>().ok().filter(|&literal| literal != 0).ok_or_else(|| unexpected("a literal", word))?;
        let most = if self.has_header { self.formula.variables } else { i32::MAX as u32 };
        if literal.unsigned_abs() > most.into() {
            return Err(self.out_of_range(literal));
        } else if !self.has_header {
            self.early = self.early.max((literal.unsigned_abs() as u32, at));
        }
        Ok(literal as i32)
    }

    /// A list whose closing 0 may be absent.
    fn variables(&mut self, words: &[&str], at: usize) -> Result<Vec<u32>, String> {
        let variable = |word: &&str| u32::try_from(self.literal(word, at)?).map_err(|_| unexpected("a variable", word));
        words.strip_suffix(&["0"]).unwrap_or(words).iter().map(variable).collect()
    }

    fn clause_literals(&mut self, line: &str, at: usize) -> Result<(), String> {
        if !self.has_header {
            return Err("a clause stands before the header; begin with `p cnf VARIABLES CLAUSES`".into());
        }
        for word in line.split_whitespace().take_while(|&word| word != "c") {
            let literal = if word == "0" { 0 } else { self.literal(word, at)? };
            self.formula.literals.push(literal);
            self.clauses += u64::from(literal == 0);
        }
        Ok(())
    }

    fn show(&mut self, words: &[&str], at: usize) -> Result<(), String> {
        let variables = self.variables(words, at)?;
        self.formula.shown.get_or_insert_default().extend(variables);
        Ok(())
    }

    fn weigh(&mut self, literal: i32, weight: BigRational, at: usize) -> Result<(), String> {
        if self.has_competition_weights && self.formula.has_halves {
            return Err("the file has both `w` and `c p weight` lines, whose defaults differ; keep one kind".into());
        }
        match self.weights.insert(literal, (weight.clone(), at)) {
            Some((earlier, _)) if earlier != weight => {
                Err(format!("the literal {literal} has another weight already; keep one"))
            }
            _ => Ok(()),
        }
    }

    fn weigh_as_cachet(&mut self, variable: &str, value: &str, at: usize) -> Result<(), String> {
        let (variable, share, one) = (self.literal(variable, at)?, weight(value)?, BigRational::one());
        let is_unweighted = share == -&one;
        if variable < 0 || !is_unweighted && (share.is_negative() || share > one) {
            let advice = "for other weights write `c p weight LITERAL WEIGHT 0`";
            return Err(format!("a `w` line has a variable and its probability, or -1 for no weight; {advice}"));
        }
        self.formula.has_halves = true;
        self.weigh(variable, share.abs(), at)?;
        self.weigh(-variable, if is_unweighted { one } else { one - share }, at)
    }

    fn quantify(&mut self, is_universal: bool, words: &[&str], at: usize) -> Result<(), String> {
        if !self.formula.literals.is_empty() {
            return Err("a quantifier stands after a clause; put all quantifiers first".into());
        }
        let variables = self.variables(words, at)?;
        if let Some(twice) = variables.iter().find(|&&variable| !self.quantified.insert(variable)) {
            return Err(format!("the variable {twice} is quantified twice; keep one quantifier"));
        }
        self.formula.blocks.push((is_universal, variables));
        self.open_block = (words.last() != Some(&"0")).then_some(is_universal);
        Ok(())
    }

    fn finish(self, end: usize, is_stopped: bool) -> Result<Dimacs, Fault> {
        if !self.has_header {
            return Err(Fault::new(end, "the file has no header `p cnf VARIABLES CLAUSES`"));
        } else if self.early.0 > self.formula.variables {
            return Err(Fault::new(self.early.1, self.out_of_range(self.early.0)));
        }
        let Reader { mut formula, mut clauses, weights, task, names, .. } = self;
        if formula.literals.last().is_some_and(|&last| last != 0) {
            clauses += 1;
            if clauses < formula.declared_clauses {
                return Err(Fault::new(end, "the file ends within a clause, and lacks others; it may be cut short"));
            }
            formula.literals.push(0);
            formula.warnings.push("the last clause has no closing 0".into());
        }
        if clauses != formula.declared_clauses {
            let before = if is_stopped { " before the `%` that ends it" } else { "" };
            formula.warnings.push(format!(
                "the header declares {} clauses, and the file has {clauses}{before}",
                formula.declared_clauses
            ));
        }
        let is_counted =
            |literal: i32| formula.shown.as_ref().is_none_or(|shown| shown.contains(&literal.unsigned_abs()));
        for (&literal, (weight, at)) in &weights {
            let other = match weights.get(&-literal) {
                Some((other, _)) => other.clone(),
                None if is_counted(literal) && (weight.is_negative() || *weight > BigRational::one()) => {
                    let problem = format!(
                        "the weight of {literal} is no probability, so that of {} does not follow from it; give both",
                        -literal
                    );
                    return Err(Fault::new(*at, problem));
                }
                None => BigRational::one() - weight,
            };
            formula.weights.insert(
                literal.unsigned_abs(),
                if literal > 0 { [other, weight.clone()] } else { [weight.clone(), other] },
            );
        }

        let task = task.unwrap_or_default();
        formula.is_weighted = !weights.is_empty() || task.contains('w');
        let doubts = [
            (!weights.is_empty() && !task.contains('w'), "has weights, which are used"),
            (formula.shown.is_some() && !task.contains('p'), "shows some variables, and only those are counted"),
            (formula.shown.is_none() && task.contains('p'), "has no `c p show` line, so all variables are counted"),
        ];
        for (_, doubt) in doubts.into_iter().filter(|(holds, _)| *holds && !task.is_empty()) {
            formula.warnings.push(format!("the file says `c t {task}`, but {doubt}"));
        }
        if names.keys().copied().eq(1..=formula.variables) {
            formula.names = names.into_values().map(String::from).collect();
        }
        Ok(formula)
    }
}

#[cfg(test)]
mod tests;
