//! Finds the declared columns among a file's: all by name, or else all by position.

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
}

pub(crate) fn same_name(left: &str, right: &str) -> bool {
    let folded = |name: &str| name.trim().to_lowercase();
    if left.is_ascii() && right.is_ascii() {
        left.trim().eq_ignore_ascii_case(right.trim())
    } else {
        folded(left) == folded(right)
    }
}

/// Whether there are `wanted` names, and `names` has each.
pub(crate) fn has_all(names: &[String], wanted: &[String]) -> bool {
    !wanted.is_empty() && wanted.iter().all(|wanted| names.iter().any(|name| same_name(name, wanted)))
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
        Header { names, is_stated: true }
    }

    pub(crate) fn absent(columns: usize) -> Header {
        Header { is_stated: false, ..Header::stated(vec![""; columns]) }
    }

    /// The position of each wanted column.
    pub(crate) fn find(&self, file: &str, wanted: &[String], warnings: &mut Vec<String>) -> Result<Vec<usize>, Error> {
        let Some(missing) = wanted.iter().find(|wanted| self.positions(wanted).next().is_none()) else {
            return wanted.iter().map(|wanted| self.position(file, wanted)).collect();
        };
        if wanted.len() != self.names.len() {
            return Err(self.lacks(file, missing));
        }
        let displaced =
            |&at: &usize| self.positions(&wanted[at]).next().is_some() && !same_name(&wanted[at], &self.names[at]);
        if let Some(at) = (0..wanted.len()).find(displaced) {
            warnings.push(format!(
                "{file} has no column `{}`, so columns are taken by position, and `{}` gets the column named `{}`",
                excerpt(missing),
                excerpt(&wanted[at]),
                excerpt(&self.names[at]),
            ));
        }
        Ok((0..wanted.len()).collect())
    }

    /// The position of the column called `name`. Case settles a tie.
    pub(crate) fn position(&self, file: &str, name: &str) -> Result<usize, Error> {
        let mut positions: Vec<usize> = self.positions(name).collect();
        if positions.len() > 1 {
            positions.retain(|&at| self.names[at] == name.trim());
        }
        match positions[..] {
            [position] => Ok(position),
            _ => Err(Error::RepeatedColumn { file: file.to_owned(), name: excerpt(name) }),
        }
    }

    fn positions(&self, name: &str) -> impl Iterator<Item = usize> {
        (0..self.names.len()).filter(move |&at| same_name(&self.names[at], name))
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
