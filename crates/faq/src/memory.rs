//! The default memory budget: most of what the machine, or the container, has.

use std::fs::read_to_string;
use std::path::Path;
use std::sync::OnceLock;

/// `None` where the system does not say, which is everywhere but Linux.
pub(crate) fn default_budget() -> Option<u64> {
    static BUDGET: OnceLock<Option<u64>> = OnceLock::new();
    // A fifth is left for the tables themselves and for whatever else runs.
    *BUDGET.get_or_init(|| available(Path::new("/proc"), Path::new("/sys/fs/cgroup")).map(|bytes| bytes / 5 * 4))
}

fn available(proc: &Path, cgroups: &Path) -> Option<u64> {
    let machine = read_to_string(proc.join("meminfo")).ok().and_then(|info| {
        let kibibytes = info.lines().find_map(|line| line.strip_prefix("MemTotal:")?.strip_suffix("kB"))?;
        kibibytes.trim().parse::<u64>().ok()?.checked_mul(1024)
    });
    let memberships = read_to_string(proc.join("self/cgroup")).unwrap_or_default();
    memberships.lines().filter_map(|line| group_limit(cgroups, line)).chain(machine).min()
}

/// The tightest limit on a group or on any above it. A line reads `id:controllers:path`; version 2 names no
/// controllers.
fn group_limit(cgroups: &Path, membership: &str) -> Option<u64> {
    let (controllers, group) = membership.split_once(':')?.1.split_once(':')?;
    let (root, file) = match controllers {
        "" => (cgroups.to_owned(), "memory.max"),
        _ if controllers.split(',').any(|name| name == "memory") => (cgroups.join("memory"), "memory.limit_in_bytes"),
        _ => return None,
    };
    let groups = Path::new(group.trim_start_matches('/')).ancestors();
    groups.filter_map(|group| read_to_string(root.join(group).join(file)).ok()?.trim().parse().ok()).min()
}

#[cfg(test)]
mod tests {
    use std::fs;

    #[test]
    fn the_tightest_limit_counts() {
        let root = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        };
        let available = || super::available(&root.path().join("proc"), &root.path().join("groups"));
        assert_eq!(available(), None);

        write("proc/meminfo", "MemTotal:       8 kB\nMemFree: 1 kB\n");
        write("proc/self/cgroup", "0::/outer/inner\n");
        write("groups/outer/inner/memory.max", "max\n");
        assert_eq!(available(), Some(8192));

        write("groups/outer/memory.max", "5000\n");
        assert_eq!(available(), Some(5000));

        write("proc/self/cgroup", "4:cpu,memory:/not/mounted\n");
        write("groups/memory/memory.limit_in_bytes", "3000\n");
        assert_eq!(available(), Some(3000));
    }
}
