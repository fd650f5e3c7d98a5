//! The files that a path stands for: itself, those in a folder, or those that match a glob.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::escape::file_name;

/// The files of `source`, at least one, in the order of their paths.
pub(crate) fn expand(source: &Path) -> Result<Vec<PathBuf>, Error> {
    let mut files = vec![];
    if source == Path::new("-") {
        files.push(source.to_owned());
    } else if let Some(pattern) = as_glob(source) {
        let matches = glob::glob(&pattern).map_err(|error| Error::BadOption {
            problem: format!("{} is neither a file nor a glob: {}", file_name(source), error.msg),
        })?;
        // As in a shell, a wildcard passes over hidden names, but the pattern may spell them out.
        let is_spelt_out = |name: &str| {
            let matches = |part| glob::Pattern::new(part).is_ok_and(|part| part.matches(name));
            hidden_parts(source).any(|part| part == name || matches(part))
        };
        for path in matches {
            let path = path.map_err(|error| Error::reading(&file_name(error.path()), error.into()))?;
            if hidden_parts(&path).all(is_spelt_out) {
                collect(path, &mut files)?;
            }
        }
    } else {
        collect(source.to_owned(), &mut files)?;
    }
    files.sort();
    files.dedup();
    if files.is_empty() { Err(Error::NoFiles { pattern: file_name(source) }) } else { Ok(files) }
}

/// The endings that a table's name goes without: those of compression, and before them those of a format.
const COMPRESSIONS: [&str; 4] = ["gz", "zst", "zstd", "xz"];
const FORMATS: [&str; 15] = [
    "csv", "tsv", "tab", "psv", "tbl", "txt", "parquet", "pq", "jsonl", "ndjson", "arrow", "arrows", "feather", "ipc",
    "xlsx",
];

fn without<'a>(name: &'a str, endings: &[&str]) -> Option<&'a str> {
    name.rsplit_once('.')
        .filter(|(_, own)| endings.iter().any(|ending| ending.eq_ignore_ascii_case(own)))
        .map(|(stem, _)| stem)
}

/// The data files and the folders in a folder, at least one, each with the name of its table.
pub fn tables_in(folder: &Path) -> Result<BTreeMap<String, PathBuf>, Error> {
    let failed = |cause| Error::reading(&file_name(folder), cause);
    let mut paths = folder
        .read_dir()
        .and_then(|all| all.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>())
        .map_err(failed)?;
    paths.sort();
    let mut tables = BTreeMap::new();
    for path in paths.into_iter().filter(|path| !is_bookkeeping(path) && !is_documentation(path)) {
        let name = path.file_name().map(|name| name.to_string_lossy().into_owned()).unwrap_or_default();
        let stem = without(without(&name, &COMPRESSIONS).unwrap_or(&name), &FORMATS).or(path.is_dir().then_some(&name));
        if let Some(other) = stem.and_then(|stem| tables.insert(stem.to_owned(), path.clone())) {
            let problem =
                format!("{} and {} would be tables of one name; move one away", file_name(&other), file_name(&path));
            return Err(Error::BadOption { problem });
        }
    }
    if tables.is_empty() { Err(Error::NoFiles { pattern: file_name(folder) }) } else { Ok(tables) }
}

/// Whatever part of `source` exists is meant as it is, even with brackets in its name. The rest may be a pattern.
fn as_glob(source: &Path) -> Option<String> {
    let existing = source.ancestors().find(|path| path.exists()).unwrap_or(Path::new(""));
    let rest = source.strip_prefix(existing).ok()?.to_str().filter(|rest| rest.contains(['*', '?', '[']))?;
    let mut pattern = Path::new(&glob::Pattern::escape(existing.to_str()?)).join(rest);
    // A final `**` would match only the folders further down, and miss the files beside them.
    if pattern.ends_with("**") {
        pattern.pop();
        pattern.push(if pattern.as_os_str().is_empty() { "." } else { "" });
    }
    Some(pattern.to_str()?.to_owned())
}

fn collect(path: PathBuf, files: &mut Vec<PathBuf>) -> Result<(), Error> {
    if !path.is_dir() {
        files.push(path);
        return Ok(());
    }
    if let Some((_, kind)) =
        [("_delta_log", "Delta Lake"), (".hoodie", "Hudi")].iter().find(|own| path.join(own.0).is_dir())
    {
        let problem = format!("it is a table of {kind}, whose files may hold deleted rows; export it as plain Parquet");
        return Err(Error::Unreadable { file: file_name(&path), problem });
    }
    let failed = |cause| Error::reading(&file_name(&path), cause);
    for entry in path.read_dir().map_err(failed)? {
        let entry = entry.map_err(failed)?.path();
        if is_bookkeeping(&entry) || is_documentation(&entry) {
            continue;
        }
        // A link to a folder above would repeat every row.
        if entry.is_symlink() && path.canonicalize().map_err(failed)?.starts_with(entry.canonicalize().map_err(failed)?)
        {
            continue;
        }
        collect(entry, files)?;
    }
    Ok(())
}

/// Hidden files, the likes of Spark's `_SUCCESS`, and the lock on a workbook that is open. `_day=1` is a partition.
fn is_bookkeeping(path: &Path) -> bool {
    match path.file_name().map_or(&[][..], |name| name.as_encoded_bytes()) {
        [b'_', rest @ ..] => !rest.contains(&b'='),
        name => matches!(name, [b'.', ..] | [b'~', b'$', ..]),
    }
}

/// The names along `path` that [`is_bookkeeping`] holds for.
fn hidden_parts(path: &Path) -> impl Iterator<Item = &str> {
    path.iter().filter(|part| is_bookkeeping(Path::new(part))).filter_map(|part| part.to_str())
}

fn is_documentation(path: &Path) -> bool {
    path.file_stem().is_some_and(|stem| ["README", "LICENSE", "NOTICE"].iter().any(|&name| stem == name))
}

/// Whether `input` leads to the regular file `output`, by whatever links, or for `-` as standard input.
pub fn is_same_file(output: &Path, input: &Path) -> bool {
    let handle = |path: &Path| path.is_file().then(|| same_file::Handle::from_path(path).ok())?;
    let input = if input == Path::new("-") { same_file::Handle::stdin().ok() } else { handle(input) };
    input.is_some() && input == handle(output)
}
