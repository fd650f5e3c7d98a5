//! A static that starts anew after `fork`.

use std::sync::OnceLock;

/// A child has none of its parent's threads, and a lock that one of them held stays locked. So it leaves the parent's value
/// untouched, and puts its own behind it.
pub(crate) struct PerProcess<Own>(OnceLock<Box<Link<Own>>>);

struct Link<Own> {
    process: u32,
    value: Own,
    child: PerProcess<Own>,
}

impl<Own> PerProcess<Own> {
    pub(crate) const fn new() -> Self {
        PerProcess(OnceLock::new())
    }

    pub(crate) fn get_or_init(&self, make: impl Fn() -> Own) -> &Own {
        self.of(std::process::id(), make)
    }

    fn of(&self, process: u32, make: impl Fn() -> Own) -> &Own {
        let link = self.0.get_or_init(|| Link { process, value: make(), child: PerProcess::new() }.into());
        // An ancestor that has ended may have had the same number.
        if link.process == process && link.child.0.get().is_none() { &link.value } else { link.child.of(process, make) }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_process_has_its_own_value() {
        let values = super::PerProcess::new();
        let found =
            [(7, 'a'), (7, 'b'), (8, 'c'), (7, 'd'), (7, 'e')].map(|(process, new)| *values.of(process, || new));
        assert_eq!(found, ['a', 'a', 'c', 'd', 'd']);
    }
}
