//! The files that a path stands for: itself, those in a folder, or those that match a glob. Each is found once.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use glob::Pattern;

use crate::escape::file_name;
use crate::{Error, TABLE_FORMATS};

/// The endings of compression. A table's name goes without them, and without a format's extension before them.
const COMPRESSIONS: [&str; 4] = ["gz", "zst", "zstd", "xz"];

/// The records that Hadoop, Spark and archivers keep beside the data. Those that end with `*` are prefixes.
const BOOKKEEPING: &str = "_SUCCESS _metadata _common_metadata _committed_* _started_* _temporary _spark_metadata \
    _delta_log _symlink_format_manifest _logs __MACOSX __pycache__";

/// A folder with one of these in it is a table whose log says which of its files and rows count.
const TABLE_LOGS: [(&str, &str); 3] =
    [("_delta_log", "Delta Lake"), (".hoodie", "Hudi"), ("metadata/version-hint.text", "Iceberg")];

/// The files of `source`, at least one, in the order of their paths.
pub(crate) fn expand(source: &Path) -> Result<Vec<PathBuf>, Error> {
    // Whatever part of it exists is meant as it is, even with brackets in its name. The rest may be a pattern.
    let root = source.ancestors().find(|path| path.exists()).unwrap_or(Path::new(""));
    let rest = source.strip_prefix(root).ok().and_then(Path::to_str).unwrap_or_default();
    if !source.is_dir() && !rest.contains(['*', '?', '[']) || source == Path::new("-") {
        return Ok(vec![source.to_owned()]);
    }
    let pattern = Path::new(rest).iter().map(|part| Pattern::new(&part.to_string_lossy()));
    let pattern = pattern.collect::<Result<Vec<_>, _>>().map_err(|error| Error::BadOption {
        problem: format!("{} is neither a file nor a glob: {}", file_name(source), error.msg),
    })?;
    let mut walk = Walk::default();
    walk.visit(root.to_owned(), &pattern)?;
    while !walk.links.is_empty() {
        std::mem::take(&mut walk.links).into_iter().try_for_each(|(path, rest)| walk.visit(path, rest))?;
    }
    walk.files.sort();
    if walk.files.is_empty() { Err(Error::NoFiles { pattern: file_name(source) }) } else { Ok(walk.files) }
}

#[derive(Default)]
struct Walk<'a> {
    files: Vec<PathBuf>,
    /// What has been visited, without its links, and how much of the pattern was left there.
    seen: HashSet<(PathBuf, usize)>,
    /// Links are followed last, so that a file goes by its own path where that matches too.
    links: Vec<(PathBuf, &'a [Pattern])>,
}

impl<'a> Walk<'a> {
    /// Adds what matches `pattern` below a path. A folder that matches stands for all the data in it.
    fn visit(&mut self, path: PathBuf, pattern: &'a [Pattern]) -> Result<(), Error> {
        let failed = |cause| Error::reading(&file_name(&path), cause);
        let here = if path.as_os_str().is_empty() { Path::new(".") } else { &path };
        let is_folder = here.is_dir();
        if !is_folder && !pattern.is_empty() {
            return Ok(());
        }
        let real = here.canonicalize().map_err(failed)?;
        if !self.seen.insert((real.clone(), pattern.len())) {
            return Ok(());
        } else if !is_folder {
            // The log itself may be read.
            if !real.iter().any(|part| TABLE_LOGS.iter().any(|(log, _)| part == *log)) {
                real.ancestors().skip(1).try_for_each(|folder| self.refuse_logged_table(folder))?;
            }
            self.files.push(path);
            return Ok(());
        }
        let is_any_depth = pattern.first().is_none_or(|part| part.as_str() == "**");
        if is_any_depth && !pattern.is_empty() {
            self.visit(path.clone(), &pattern[1..])?;
        }
        for entry in entries(here)? {
            let (name, child) = (entry.to_string_lossy(), path.join(&entry));
            let rest = match pattern {
                _ if is_any_depth => is_data(&child).then_some(pattern),
                // As in a shell, a wildcard passes over hidden names, but the pattern may spell them out.
                [part, rest @ ..] => {
                    let is_spelt_out = name.chars().next() == part.as_str().chars().next();
                    (part.matches(&name) && (is_spelt_out || is_data(&child))).then_some(rest)
                }
                [] => None,
            };
            match rest {
                Some(rest) if child.is_symlink() => self.follow_later(&real, child, rest),
                Some(rest) => self.visit(child, rest)?,
                None => {}
            }
        }
        Ok(())
    }

    /// A link to a folder above would take in that folder's other tables too.
    fn follow_later(&mut self, folder: &Path, link: PathBuf, rest: &'a [Pattern]) {
        if !link.canonicalize().is_ok_and(|target| folder.starts_with(target)) {
            self.links.push((link, rest));
        }
    }

    fn refuse_logged_table(&mut self, folder: &Path) -> Result<(), Error> {
        let is_new = self.seen.insert((folder.to_owned(), usize::MAX));
        let Some((_, kind)) = TABLE_LOGS.iter().find(|(log, _)| is_new && folder.join(log).exists()) else {
            return Ok(());
        };
        let problem = format!("it is a table of {kind}, whose files may hold deleted rows; export it as plain Parquet");
        Err(Error::Unreadable { file: file_name(folder), problem })
    }
}

/// The names in a folder, in order.
fn entries(folder: &Path) -> Result<Vec<std::ffi::OsString>, Error> {
    let names = folder.read_dir().and_then(|all| all.map(|entry| Ok(entry?.file_name())).collect());
    let mut names: Vec<_> = names.map_err(|cause| Error::reading(&file_name(folder), cause))?;
    names.sort();
    Ok(names)
}

/// Whether it is neither hidden, nor the lock on an open workbook, nor bookkeeping, nor a text like `README.md`.
fn is_data(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_it = |known: &str| known.strip_suffix('*').map_or(name == known, |start| name.starts_with(start));
    let is_documentation =
        ["README", "LICENSE", "NOTICE"].contains(&without(&name, &["md", "rst", "txt"]).unwrap_or(&name));
    !(name.starts_with('.') || name.starts_with("~$") || BOOKKEEPING.split_whitespace().any(is_it))
        && (!is_documentation || path.is_dir())
}

fn without<'a>(name: &'a str, endings: &[&str]) -> Option<&'a str> {
    name.rsplit_once('.')
        .filter(|(_, extension)| endings.iter().any(|ending| ending.eq_ignore_ascii_case(extension)))
        .map(|(stem, _)| stem)
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    without(&path.to_string_lossy(), endings).is_some()
}

/// Whether its name promises a format of which even a file without rows has some bytes.
pub(crate) fn is_named_binary(path: &Path) -> bool {
    TABLE_FORMATS.iter().any(|format| format.kind.is_binary() && has_ending(path, format.extensions))
        || has_ending(path, &COMPRESSIONS)
}

/// The data files and the folders in a folder, at least one, each with the name of its table.
pub fn tables_in(folder: &Path) -> Result<BTreeMap<String, PathBuf>, Error> {
    let mut tables = BTreeMap::new();
    for path in entries(folder)?.iter().map(|name| folder.join(name)).filter(|path| is_data(path)) {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let unpacked = without(&name, &COMPRESSIONS).unwrap_or(&name);
        let stem = TABLE_FORMATS.iter().find_map(|format| without(unpacked, format.extensions));
        let stem = stem.or(path.is_dir().then_some(&name));
        if let Some(other) = stem.and_then(|stem| tables.insert(stem.to_owned(), path.clone())) {
            let problem =
                format!("{} and {} would be tables of one name; move one away", file_name(&other), file_name(&path));
            return Err(Error::BadOption { problem });
        }
    }
    if tables.is_empty() { Err(Error::NoFiles { pattern: file_name(folder) }) } else { Ok(tables) }
}

/// Whether `input` leads to the regular file `output`, by whatever links, or for `-` as standard input.
pub fn is_same_file(output: &Path, input: &Path) -> bool {
    let handle = |path: &Path| path.is_file().then(|| same_file::Handle::from_path(path).ok())?;
    let input = if input == Path::new("-") { same_file::Handle::stdin().ok() } else { handle(input) };
    input.is_some() && input == handle(output)
}
