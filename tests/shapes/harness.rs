use retry_runtime::testing::Clock;
use std::cell::Cell;
use std::fmt::{self, Debug, Display, Formatter};
use std::future::Future;

thread_local! {
    static RUNS: Cell<u32> = const { Cell::new(0) };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error;

impl Display for Error {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("flaky")
    }
}

impl std::error::Error for Error {}

/// Fails twice, then gives 3.
pub fn flaky() -> Result<u32, Error> {
    RUNS.set(RUNS.get() + 1);
    if RUNS.get() < 3 {
        Err(Error)
    } else {
        Ok(RUNS.get())
    }
}

/// Suspends first, so that what the body holds counts towards `Send`.
pub async fn flaky_async() -> Result<u32, Error> {
    tokio::task::yield_now().await;
    flaky()
}

pub fn block_on_send<F: Future + Send>(future: F) -> F::Output {
    futures::executor::block_on(future)
}

/// Asserts that `call` gives `expected` after three runs and two waits.
#[track_caller]
pub fn assert_retries<R: Debug + PartialEq>(expected: R, call: impl FnOnce() -> R) {
    RUNS.set(0);
    let clock = Clock::start(1);
    assert_eq!(call(), expected);
    assert_eq!((RUNS.get(), clock.waits().len()), (3, 2), "runs and waits");
}

/// Instantiates a macro of tests twice. It takes the keyword `async` or nothing, and may use
/// `flaky!()` in a body and `run!(call)` around a call.
macro_rules! sync_and_async {
    ($tests:ident) => {
        mod blocking {
            use super::*;
            macro_rules! flaky {
                () => {
                    crate::harness::flaky()
                };
            }
            macro_rules! run {
                ($call:expr) => {
                    $call
                };
            }
            $tests!();
        }

        mod asynchronous {
            use super::*;
            macro_rules! flaky {
                () => {
                    crate::harness::flaky_async().await
                };
            }
            macro_rules! run {
                ($call:expr) => {
                    crate::harness::block_on_send($call)
                };
            }
            $tests!(async);
        }
    };
}
pub(crate) use sync_and_async;
