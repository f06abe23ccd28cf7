//! Decoders from other crates panic on some damaged files. Such a panic is turned into an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Returns the result of `decode`, or `None` if it panics.
pub fn contain<T>(decode: impl FnOnce() -> T) -> Option<T> {
    let was_contained = IS_CONTAINED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_CONTAINED.set(was_contained);
    outcome.ok()
}

/// Keeps contained panics from being printed. This changes the panic hook, so the program must call it, not
/// the library.
pub fn hush() {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !IS_CONTAINED.get() {
            hook(info);
        }
    }));
}
