//! Lends a sweep the working memory that its core most likely has in cache.

use std::any::Any;
use std::cell::Cell;
use std::sync::Mutex;
use swe_kernels::{Real, Scratch};

/// A `Scratch` of either precision.
type Spare = Box<dyn Any + Send>;

thread_local! {
    static OWN: Cell<Option<Spare>> = Cell::default();
}
/// Threads that take turns on a core would push each other's out of its cache, so they pass the latest on.
static PASSED_ON: Mutex<Vec<Spare>> = Mutex::new(Vec::new());

pub fn with_scratch<T: Real, R>(is_crowded: bool, sweep: impl FnOnce(&mut Scratch<T>) -> R) -> R {
    let spare = if is_crowded { PASSED_ON.lock().unwrap().pop() } else { OWN.take() };
    let mut scratch: Box<Scratch<T>> = spare.and_then(|spare| spare.downcast().ok()).unwrap_or_default();
    let result = sweep(&mut scratch);
    if is_crowded {
        PASSED_ON.lock().unwrap().push(scratch)
    } else {
        OWN.set(Some(scratch))
    }
    result
}
