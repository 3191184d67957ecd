//! State that calls share, so that together they do not make an outage worse.

mod breaker;
mod budget;
mod cancel;
#[doc(hidden)]
mod nesting;

pub use breaker::{Breaker, BreakerState, Permit, admit};
pub use budget::{Budget, Payer, Ticket, refund};
pub use cancel::{Cancel, cancellable, cancellable_block, listen};
pub(crate) use nesting::retries_are_suppressed;
pub use nesting::{scope_attempt, scope_attempt_async};

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Every update under these locks leaves the state whole, so poison means nothing.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
