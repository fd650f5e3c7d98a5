//! Replaces a file in one step, so that a failure or a crash leaves the old content and never half of the new.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::Error;
use crate::escape::printable;

/// The most links that Linux follows in one path.
const MAX_LINKS: usize = 40;

/// Gives `path` the content that `fill` writes, if `fill` succeeds.
///
/// The content goes to a temporary file in the same folder, which is then renamed. An existing file keeps its
/// permissions, and a link keeps pointing at it. Devices, pipes and `-`, for standard output, are written directly.
pub fn replace_file(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let result = if path == Path::new("-") {
        fill_buffered(io::stdout(), fill)
    } else {
        match regular_target(path) {
            Some(target) => replace(&target, fill),
            None => File::options().append(true).open(path).and_then(|stream| fill_buffered(stream, fill)),
        }
    };
    result.map_err(|cause| Error::Write { file: printable(&path.to_string_lossy()).into_owned(), cause })
}

/// The regular file, present or not, at the end of the links from `path`.
fn regular_target(path: &Path) -> Option<PathBuf> {
    let mut target = path.to_owned();
    for _ in 0..MAX_LINKS {
        // A descriptor such as `/dev/stdout` may lead to a regular file, but that is the shell's, and already open.
        let folder = folder_of(&target).canonicalize().unwrap_or_default();
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return None;
        }
        match target.read_link() {
            Ok(next) => target = folder_of(&target).join(next),
            Err(_) => return (target.is_file() || !target.exists()).then_some(target),
        }
    }
    None
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn replace(target: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    // Renaming ignores a file's protection, so ask for it first.
    let old = target.exists().then(|| File::options().write(true).open(target)?.metadata()).transpose()?;
    let complete = |file: &File| {
        old.map(|old| file.set_permissions(old.permissions())).transpose()?;
        fill_buffered(file, fill)?;
        file.sync_data()
    };
    let (folder, mut names) = (folder_of(target), tempfile::Builder::new());
    names.prefix(".faq-").suffix(".tmp");
    #[cfg(target_os = "linux")]
    if let Some((file, handle)) = nameless(folder) {
        use rustix::fs::{AtFlags, CWD, linkat};
        complete(&file)?;
        let named = names.make_in(folder, |path| Ok(linkat(CWD, &handle, CWD, path, AtFlags::SYMLINK_FOLLOW)?))?;
        return named.persist(target).map_err(|failure| failure.error);
    }
    // Created like any file, it gets the permissions that the umask allows.
    let temporary = names.make_in(folder, |path| File::create_new(path))?;
    complete(temporary.as_file())?;
    temporary.persist(target).map(drop).map_err(|failure| failure.error)
}

/// A file that is in no folder yet, so that a kill leaves nothing behind; and the path by which it can get a name.
#[cfg(target_os = "linux")]
fn nameless(folder: &Path) -> Option<(File, PathBuf)> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{Mode, OFlags};
    let file = rustix::fs::open(folder, OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC, Mode::from(0o666)).ok()?;
    let handle = PathBuf::from(format!("/proc/self/fd/{}", file.as_raw_fd()));
    handle.exists().then(|| (file.into(), handle))
}

fn fill_buffered(out: impl Write, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    fill(&mut out)?;
    out.flush()
}
