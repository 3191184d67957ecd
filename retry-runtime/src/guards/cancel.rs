//! Ending waits at shutdown.

use super::lock;
use crate::time::wait_virtually;
use std::collections::BTreeMap;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

/// Ends current and later waits at once, sync or async. The calls return their last error.
///
/// It never interrupts an attempt, and a first attempt always runs.
///
/// ```
/// use retry_runtime::{Cancel, retry};
///
/// static SHUTDOWN: Cancel = Cancel::new();
///
/// #[retry(backoff = "fixed", delay = "1h", cancel = SHUTDOWN)]
/// fn always_down() -> Result<(), &'static str> {
///     Err("down")
/// }
///
/// let worker = std::thread::spawn(always_down);
/// SHUTDOWN.cancel();
/// assert_eq!(worker.join().unwrap(), Err("down"));
/// ```
#[derive(Debug, Default)]
pub struct Cancel {
    cancelled: AtomicBool,
    tasks: Mutex<Tasks>,
    threads: Condvar,
}

#[derive(Debug, Default)]
struct Tasks {
    last_id: u64,
    wakers: BTreeMap<u64, Waker>,
}

impl Cancel {
    /// A signal that has not been given yet.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            cancelled: AtomicBool::new(false),
            tasks: Mutex::new(Tasks { last_id: 0, wakers: BTreeMap::new() }),
            threads: Condvar::new(),
        }
    }

    /// Gives the signal, for good.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Release);
        // Waiters read the flag under this lock, so each has either seen it or is listed by now.
        let wakers = std::mem::take(&mut lock(&self.tasks).wakers);
        self.threads.notify_all();
        wakers.into_values().for_each(Waker::wake);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    #[must_use]
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Acquire)
    }
}

/// Blocks for `delay`, or until `cancel` is triggered.
pub fn cancellable_block(delay: Duration, cancel: &Cancel) {
    if !wait_virtually(delay) {
        drop(
            cancel
                .threads
                .wait_timeout_while(lock(&cancel.tasks), delay, |_| !cancel.is_cancelled()),
        );
    }
}

/// Awaits `wait`, or until `cancel` is triggered.
pub fn cancellable<F: IntoFuture>(
    wait: F,
    cancel: Option<&Cancel>,
) -> Cancellable<'_, F::IntoFuture> {
    Cancellable {
        wait: wait.into_future(),
        listener: cancel.map(|cancel| Listener { cancel, id: None }),
    }
}

pin_project_lite::pin_project! {
    pub struct Cancellable<'a, F> {
        #[pin]
        wait: F,
        listener: Option<Listener<'a>>,
    }
}

impl<F: Future> Future for Cancellable<'_, F> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let this = self.project();
        match this.wait.poll(cx) {
            Poll::Ready(_) => Poll::Ready(()),
            Poll::Pending => {
                this.listener.as_mut().map_or(Poll::Pending, |listener| listener.poll(cx))
            }
        }
    }
}

struct Listener<'a> {
    cancel: &'a Cancel,
    id: Option<u64>,
}

impl Listener<'_> {
    fn poll(&mut self, cx: &Context<'_>) -> Poll<()> {
        let mut tasks = lock(&self.cancel.tasks);
        if self.cancel.is_cancelled() {
            return Poll::Ready(());
        }
        let id = *self.id.get_or_insert_with(|| {
            tasks.last_id += 1;
            tasks.last_id
        });
        let replaced = tasks.wakers.insert(id, cx.waker().clone());
        // Dropping a waker can drop a task, and with it another listener that needs the lock.
        drop(tasks);
        drop(replaced);
        Poll::Pending
    }
}

impl Drop for Listener<'_> {
    fn drop(&mut self) {
        // The closure ends the lock before the waker is dropped.
        drop(self.id.and_then(|id| lock(&self.cancel.tasks).wakers.remove(&id)));
    }
}
