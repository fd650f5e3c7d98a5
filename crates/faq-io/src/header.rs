//! Finds the declared columns among a file's: all by name, or else all by position.

use std::collections::{HashMap, HashSet};

use crate::escape::excerpt;
use crate::{Error, Wanted};

/// The least Jaro-Winkler similarity at which a name is offered as the one meant.
const NEAR_NAME: f64 = 0.8;

/// The names of a file's columns.
#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub(crate) names: Vec<String>,
    /// False if the names are made up, or guessed from a comment.
    pub(crate) is_stated: bool,
    /// The first name with its `#` or `%`, or without, if either may be meant.
    pub(crate) other_first_name: Option<String>,
    /// The positions of the columns that matching by position can do without.
    pub(crate) incidental: Vec<usize>,
}

/// A name without what matching ignores: letter case, outer spaces, and whether words are joined by `_` or a space.
pub(crate) fn folded(name: &str) -> String {
    name.trim().to_lowercase().replace(' ', "_")
}

pub(crate) fn same_name(left: &str, right: &str) -> bool {
    folded(left) == folded(right)
}

/// Whether there are `wanted` names, and `names` has each.
pub(crate) fn has_all(names: &[String], wanted: &[String]) -> bool {
    !wanted.is_empty() && {
        let names: HashSet<String> = names.iter().map(|name| folded(name)).collect();
        wanted.iter().all(|wanted| names.contains(&folded(wanted)))
    }
}

pub(crate) fn names_of(wanted: &[Wanted]) -> Vec<String> {
    wanted.iter().map(|wanted| wanted.name.clone()).collect()
}

impl Header {
    pub(crate) fn stated(names: impl IntoIterator<Item = impl AsRef<str>>) -> Header {
        let name = |(position, name): (usize, &str)| match name.trim() {
            "" => format!("column{}", position + 1),
            name => name.to_owned(),
        };
        let names = names.into_iter().enumerate().map(|(position, text)| name((position, text.as_ref()))).collect();
        Header { names, is_stated: true, other_first_name: None, incidental: vec![] }
    }

    pub(crate) fn absent(columns: usize) -> Header {
        Header { is_stated: false, ..Header::stated(vec![""; columns]) }
    }

    /// The positions of all but the incidental columns.
    pub(crate) fn essential(&self) -> Vec<usize> {
        (0..self.names.len()).filter(|position| !self.incidental.contains(position)).collect()
    }

    /// The position of the column of each name, where there is one.
    pub(crate) fn positions<'a>(
        &self,
        file: &str,
        names: impl IntoIterator<Item = &'a String>,
    ) -> Result<Vec<Option<usize>>, Error> {
        let mut known: HashMap<String, Vec<usize>> = HashMap::new();
        self.names.iter().enumerate().for_each(|(at, name)| known.entry(folded(name)).or_default().push(at));
        let position = |name: &String| known.get(&folded(name)).map(|all| self.one_of(file, name, all)).transpose();
        names.into_iter().map(position).collect()
    }

    /// The position of each wanted column.
    pub(crate) fn find(&self, file: &str, wanted: &[String], warnings: &mut Vec<String>) -> Result<Vec<usize>, Error> {
        let known: HashSet<String> = self.names.iter().map(|name| folded(name)).collect();
        let Some(missing) = wanted.iter().find(|wanted| !known.contains(&folded(wanted))) else {
            return Ok(self.positions(file, wanted)?.into_iter().flatten().collect());
        };
        let positions = if wanted.len() == self.names.len() { (0..wanted.len()).collect() } else { self.essential() };
        if wanted.len() != positions.len() {
            return Err(self.lacks(file, missing));
        }
        let mut pairs = wanted.iter().zip(positions.iter().map(|&position| &self.names[position]));
        if let Some((name, found)) =
            pairs.find(|(name, found)| known.contains(&folded(name)) && !same_name(name, found))
        {
            warnings.push(format!(
                "{file} has no column `{}`, so columns are taken by position, and `{}` gets the column named `{}`",
                excerpt(missing),
                excerpt(name),
                excerpt(found),
            ));
        }
        Ok(positions)
    }

    /// The position of `name`, among those of the columns that match it. The exact spelling settles a tie.
    fn one_of(&self, file: &str, name: &str, positions: &[usize]) -> Result<usize, Error> {
        let mut fitting = positions.iter().filter(|&&at| positions.len() == 1 || self.names[at] == name.trim());
        match (fitting.next(), fitting.next()) {
            (Some(&position), None) => Ok(position),
            _ => Err(Error::RepeatedColumn { file: file.to_owned(), name: excerpt(name) }),
        }
    }

    pub(crate) fn lacks(&self, file: &str, missing: &str) -> Error {
        let likeness = |name: &String| strsim::jaro_winkler(&name.to_lowercase(), &missing.to_lowercase());
        let nearest = self.names.iter().max_by(|left, right| likeness(left).total_cmp(&likeness(right)));
        Error::NoSuchColumn {
            file: file.to_owned(),
            missing: excerpt(missing),
            nearest: nearest.filter(|name| likeness(name) >= NEAR_NAME).map(|name| excerpt(name)),
            columns: self.names.clone(),
        }
    }
}
