//! Trees that are too deep for a small stack.

use std::ops::Deref;

/// Enough for the deepest expression that a parser accepts. It is address space: only what is touched costs memory.
pub(crate) const STACK_BYTES: usize = 256 << 20;

/// Dropping a tree takes less stack than any other walk over it.
const DROP_STACK_BYTES: usize = STACK_BYTES / 8;

/// A tree that outlives the work which built it. Whoever drops it last may have a small stack, so another thread does that.
#[derive(Debug)]
pub struct Deep<Tree: Send + 'static>(Option<Box<Tree>>);

impl<Tree: Send + 'static> From<Tree> for Deep<Tree> {
    fn from(tree: Tree) -> Self {
        Deep(Some(Box::new(tree)))
    }
}

impl<Tree: Send + 'static> Deref for Deep<Tree> {
    type Target = Tree;

    fn deref(&self) -> &Tree {
        self.0.as_ref().expect("it is there until it is dropped")
    }
}

impl<Tree: Send + 'static> Drop for Deep<Tree> {
    fn drop(&mut self) {
        // If no thread can start, the tree is leaked, which is better than a crash.
        let tree = std::mem::ManuallyDrop::new(self.0.take());
        let free = move || drop(std::mem::ManuallyDrop::into_inner(tree));
        _ = std::thread::Builder::new().stack_size(DROP_STACK_BYTES).spawn(free).map(|thread| thread.join());
    }
}
