//! The expansion adds no warning, and silences none: an unmet `expect` is itself an error.
#![forbid(
    absolute_paths_not_starting_with_crate,
    elided_lifetimes_in_paths,
    let_underscore_drop,
    non_snake_case,
    non_upper_case_globals,
    redundant_lifetimes,
    trivial_casts,
    trivial_numeric_casts,
    unfulfilled_lint_expectations,
    unreachable_code,
    unreachable_patterns,
    unsafe_code,
    unused_braces,
    unused_imports,
    unused_labels,
    unused_parens,
    unused_qualifications
)]
#![deny(unused, clippy::pedantic, clippy::nursery)]
#![deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unreachable,
    clippy::unwrap_used
)]

use crate::harness::{assert_retries, block_on_send, flaky, flaky_async, Error};
use retry_runtime::retry;

#[forbid(
    dead_code,
    unused_assignments,
    unused_must_use,
    unused_mut,
    unused_results,
    unused_variables
)]
mod strict {
    use crate::harness::{flaky, flaky_async, Error};
    use retry_runtime::{retry, Breaker, Budget, Cancel, Policy, RetryEvent};
    use std::io;
    use std::time::Duration;

    pub struct Client {
        pub policy: Policy,
        pub budget: &'static Budget,
        pub breaker: Breaker,
        pub cancel: Cancel,
        pub hooks: u32,
    }

    const fn observe(_: &RetryEvent<io::Error>) {}

    impl Client {
        /// # Errors
        /// When it keeps failing.
        #[retry(
            policy = self.policy, delays = [pause, "1s"], jitter = -0.5..spread, deadline = "1d", timeout = "1h",
            is_retryable = |error| error.kind() == io::ErrorKind::Other, until = |text| !text.is_empty(),
            on_retry = async |_| { self.hooks += 1 }, on_give_up = |_| self.hooks = 0, fallback = async |error| Err(error),
            budget = self.budget, breaker = &self.breaker, cancel = self.cancel, inner_retries = false,
            bind = attempt, clone(text), sleep = tokio::time::sleep,
        )]
        pub async fn everything(
            &mut self,
            mut text: String,
            pause: Duration,
            spread: f64,
        ) -> io::Result<String> {
            text += &attempt.number().to_string();
            flaky_async().await.map(|_| text).map_err(io::Error::other)
        }
    }

    #[retry(policy = policy, on_retry = observe, fallback = Err, clone(text), sleep = std::thread::sleep)]
    pub fn blocking(policy: &Policy, text: String) -> io::Result<String> {
        flaky().map(|_| text).map_err(io::Error::other)
    }

    #[retry]
    pub fn bare() -> Result<u32, Error> {
        flaky()
    }
}

#[test]
fn every_option_under_strict_lints() {
    use retry_runtime::{Breaker, Budget, Cancel, Policy};
    use std::time::Duration;

    static BUDGET: Budget = Budget::new(500);
    let (policy, breaker) = (Policy::new(), Breaker::new(5, Duration::ZERO));
    let mut client =
        strict::Client { policy, budget: &BUDGET, breaker, cancel: Cancel::new(), hooks: 0 };
    let call = client.everything(String::new(), Duration::ZERO, 0.5);
    assert_retries(Some("3".to_owned()), || block_on_send(call).ok());
    assert_retries(Some(String::new()), || strict::blocking(&Policy::new(), String::new()).ok());
    assert_retries(Ok(3), strict::bare);
}

#[test]
fn items_may_open_a_function_that_returns_a_future() {
    #[retry(attempts = attempts)]
    fn call(attempts: u32) -> futures::future::BoxFuture<'static, Result<u32, Error>> {
        use futures::FutureExt;
        const EXTRA: u32 = 1;
        #[derive(Clone, Copy)]
        struct Unit {}
        async { Ok((flaky_async().await? + EXTRA, Unit {}).0) }.boxed()
    }
    assert_retries(Ok(4), || block_on_send(call(3)));
}

#[test]
fn the_users_own_warnings_survive() {
    #[retry]
    #[expect(dead_code)]
    fn never_called() -> Result<u32, Error> {
        flaky()
    }
    #[retry]
    #[expect(unused_mut, unused_must_use, clippy::unwrap_used)]
    async fn sloppy(
        #[expect(unused_variables)] unused: std::cell::Cell<u32>,
        #[expect(unused_variables)] shadowed: Box<dyn Send>,
        mut name: String,
    ) -> Result<u32, Error> {
        name.parse::<u8>();
        let shadowed = name.parse::<u32>().unwrap();
        Ok(flaky_async().await? + shadowed)
    }
    assert_retries(Ok(4), || block_on_send(sloppy(0.into(), Box::new(0), "1".to_owned())));
}
