//! The classifier finds its evidence through every kind of error type.

use crate::common::secs;
use crate::server::{Server, agent, block_on, client_builder, refusing};
use retry_runtime::http::{self, HeaderMap, StatusCode, StatusError};
use retry_runtime::testing::Clock;
use retry_runtime::{BreakerOpen, Jitter, TimedOut, presets, retry};
use std::error::Error;
use std::io;
use std::sync::Arc;
use std::time::Duration;

#[derive(Debug, thiserror::Error)]
#[error("the call failed")]
struct Sourced<E: Error>(#[source] E);

#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct Transparent<E: Error>(E);

/// The wait that a function with this error type makes, under a preset and under the predicate.
macro_rules! wait {
    ($ty:ty, $make:expr) => {{
        #[retry(policy = presets::HTTP.attempts(2).jitter(Jitter::None))]
        fn by_preset<X: Error + Send + Sync + 'static>(
            make: &dyn Fn() -> $ty,
            _: &X,
        ) -> Result<(), $ty> {
            Err(make())
        }
        #[retry(attempts = 2, jitter = "none", is_retryable = http::is_transient)]
        fn by_predicate<X: Error + Send + Sync + 'static>(
            make: &dyn Fn() -> $ty,
            _: &X,
        ) -> Result<(), $ty> {
            Err(make())
        }
        [by_preset, by_predicate].map(|call| {
            let clock = Clock::start(1);
            assert!(call(&$make.0, &$make.1).is_err());
            clock.waits().pop()
        })
    }};
}

#[track_caller]
fn assert_seen_through_wrappers<E: Error + Send + Sync + 'static>(
    make: impl Fn() -> E,
    wait: Option<Duration>,
) {
    let waits = [
        wait!(X, (&make, make())),
        wait!(anyhow::Error, (|| anyhow::Error::new(make()), make())),
        wait!(anyhow::Error, (|| anyhow::Error::new(make()).context("a").context("b"), make())),
        wait!(Box<dyn Error>, (|| Box::<dyn Error>::from(make()), make())),
        wait!(
            Box<dyn Error + Send + Sync>,
            (|| Box::<dyn Error + Send + Sync>::from(make()), make())
        ),
        wait!(
            Arc<dyn Error + Send + Sync>,
            (|| Arc::new(make()) as Arc<dyn Error + Send + Sync>, make())
        ),
        wait!(io::Error, (|| io::Error::other(io::Error::other(make())), make())),
        wait!(Sourced<X>, (|| Sourced(make()), make())),
        wait!(Sourced<Box<X>>, (|| Sourced(Box::new(make())), make())),
    ];
    assert_eq!(waits, [[wait; 2]; 9], "{:?}", make());
}

fn throttled() -> StatusError {
    let headers = HeaderMap::from_iter([("retry-after".parse().unwrap(), 7.into())]);
    StatusError::new(StatusCode::TOO_MANY_REQUESTS, headers, "")
}

#[test]
fn our_own_errors_survive_even_a_transparent_wrapper() {
    assert_seen_through_wrappers(throttled, Some(secs(7)));
    assert_seen_through_wrappers(|| Transparent(throttled()), Some(secs(7)));
    assert_seen_through_wrappers(|| Transparent(TimedOut), Some(secs(1)));
    assert_seen_through_wrappers(|| Transparent(io::Error::from(TimedOut)), Some(secs(1)));
    assert_seen_through_wrappers(|| BreakerOpen, None);
}

#[test]
fn the_clients_errors_are_found() {
    let (client, (_port, url)) = (client_builder().build().unwrap(), refusing());
    let get = |url: &str| {
        block_on(async { client.get(url).send().await?.error_for_status() }).unwrap_err()
    };
    assert_seen_through_wrappers(|| get(&url), Some(secs(1)));
    assert_seen_through_wrappers(|| agent(secs(20)).get(&url).call().unwrap_err(), Some(secs(1)));
    for (status, wait) in [(503, Some(secs(1))), (404, None)] {
        let server = Server::replying(status, "", "");
        assert_seen_through_wrappers(|| get(&server.url()), wait);
        assert_seen_through_wrappers(|| ureq::Error::StatusCode(status), wait);
    }
}

#[test]
fn io_errors_go_by_their_kind_and_unknown_errors_are_permanent() {
    assert_seen_through_wrappers(|| io::Error::from(io::ErrorKind::ConnectionReset), Some(secs(1)));
    assert_seen_through_wrappers(|| io::Error::from(io::ErrorKind::NotFound), None);
    assert_seen_through_wrappers(|| io::Error::other("503: connection timed out"), None);
}

#[test]
fn an_error_that_is_its_own_cause_ends() {
    #[derive(Debug)]
    struct Circular;
    impl std::fmt::Display for Circular {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("circular")
        }
    }
    impl Error for Circular {
        fn source(&self) -> Option<&(dyn Error + 'static)> {
            Some(self)
        }
    }
    assert_eq!(http::is_transient(&Circular), retry_runtime::Verdict::Stop);
}

#[test]
fn a_logged_chain_ends_at_the_status() {
    #[retry(attempts = 1, on_give_up = |event| *line = event.to_string())]
    fn call(line: &mut String) -> anyhow::Result<()> {
        let error = StatusError::new(StatusCode::BAD_GATEWAY, HeaderMap::new(), "busy");
        Err(anyhow::Error::new(error).context("sync"))
    }
    let mut line = String::new();
    assert!(call(&mut line).is_err());
    assert_eq!(line, "gave up after 1 attempt (exhausted): sync: HTTP 502 Bad Gateway: busy");
}
