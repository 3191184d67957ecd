//! What the predicate decides, and what becomes of the error.

use crate::common::{Answer, BUSY, Error, FATAL, Script, ms, secs};
use crate::waits_of;
use retry_runtime::testing::Clock;
use retry_runtime::{Verdict, retry};
use std::io::ErrorKind;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

const fn throttled(seconds: u64) -> Answer {
    Err(Error::Throttled(secs(seconds)))
}

#[test]
fn the_predicate_is_asked_once_per_failure_and_the_last_error_is_returned() {
    #[retry(is_retryable = |error| { asked.push(*error); *error != Error::Fatal })]
    fn call(script: &Script, asked: &mut Vec<Error>) -> Answer {
        script.call()
    }
    let _clock = Clock::start(1);
    for answers in [vec![BUSY, BUSY, throttled(1)], vec![BUSY, FATAL], vec![FATAL]] {
        let mut asked = Vec::new();
        assert_eq!(Some(&call(&Script::new(&*answers), &mut asked)), answers.last());
        assert_eq!(asked.into_iter().map(Err).collect::<Vec<_>>(), answers);
    }
}

#[tokio::test(start_paused = true)]
async fn a_hint_replaces_the_wait_and_uses_an_attempt() {
    let waits = waits_of!([throttled(7), throttled(0), BUSY] => attempts = 4, backoff = "fixed", delay = "100ms", max_delay = "1s", is_retryable = Error::verdict);
    assert_eq!(waits, [secs(7), Duration::ZERO, ms(100)]);
}

#[tokio::test(start_paused = true)]
async fn a_hint_above_the_limit_or_past_the_deadline_ends_the_call_at_once() {
    assert_eq!(waits_of!([throttled(3600)] => is_retryable = Error::verdict), []);
    assert_eq!(waits_of!([throttled(6)] => is_retryable = Error::verdict, deadline = "5s"), []);
    let waits = waits_of!([throttled(3600), throttled(3601)] => is_retryable = Error::verdict, max_retry_after = "1h", jitter = "none");
    assert_eq!(waits, [secs(3600)]);
}

#[test]
fn jitter_only_adds_to_a_hint_and_stops_at_the_deadline() {
    use retry_runtime::Jitter;
    #[retry(attempts = 2, jitter = jitter, deadline = deadline, is_retryable = |_| Verdict::RetryAfter(secs(10)))]
    fn call(jitter: Jitter, deadline: Duration) -> Answer {
        BUSY
    }
    let rows = [
        (Jitter::None, 60, 10),
        (Jitter::range(-0.5, 0.0), 60, 10),
        (Jitter::range(-0.5, 0.5), 60, 15),
        (Jitter::Full, 60, 12),
        (Jitter::Equal, 60, 12),
        (Jitter::Decorrelated, 60, 12),
        (Jitter::Full, 11, 11),
    ];
    for (jitter, deadline, longest) in rows {
        let clock = Clock::start(1);
        (0..500).for_each(|_| assert_eq!(call(jitter, secs(deadline)), BUSY));
        let mut waits = clock.waits();
        waits.sort();
        assert!((secs(10)..ms(10_100)).contains(&waits[0]), "{jitter:?}");
        assert!((secs(longest) - ms(100)..=secs(longest)).contains(&waits[499]), "{jitter:?}");
    }
}

#[test]
fn the_error_is_dropped_before_the_wait() {
    #[retry(on_retry = |_| (), sleep = |_| *lock.try_lock().unwrap() += 1)]
    fn call(lock: &Mutex<u32>) -> Result<(), MutexGuard<'_, u32>> {
        Err(lock.try_lock().unwrap())
    }
    assert_eq!(*call(&Mutex::new(0)).unwrap_err(), 2);
}

#[test]
fn a_panic_is_not_retried() {
    #[retry]
    fn call(runs: &Mutex<u32>) -> Answer {
        *runs.lock().unwrap() += 1;
        panic!("broken")
    }
    let runs = Mutex::new(0);
    assert!(std::panic::catch_unwind(|| call(&runs)).is_err());
    assert_eq!(runs.into_inner().unwrap(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_predicate_can_be_stored_computed_or_stateful() {
    type Stored = Arc<dyn Fn(&Error) -> bool>;
    fn only(wanted: Error) -> impl Fn(&Error) -> bool {
        move |error| *error == wanted
    }
    #[retry(is_retryable = predicate)]
    async fn stored(script: &Script, predicate: &Stored) -> Answer {
        script.call()
    }
    #[retry(attempts = 9, is_retryable = predicate)]
    async fn stateful(script: &Script, mut predicate: impl FnMut(&Error) -> bool) -> Answer {
        script.call()
    }
    assert_eq!(waits_of!([BUSY, FATAL] => is_retryable = only(Error::Busy)).len(), 1);
    assert_eq!(
        stored(&Script::new([BUSY, FATAL, Ok(1)]), &(Arc::new(only(Error::Busy)) as Stored)).await,
        FATAL
    );
    let (script, mut answers) = (Script::down(), [true, true, true].into_iter());
    assert_eq!(stateful(&script, |_| answers.next().is_some()).await, BUSY);
    assert_eq!(script.runs(), 4);
}

#[test]
fn io_errors_are_told_apart() {
    use ErrorKind::*;
    let is_transient = |kind: ErrorKind| retry_runtime::io::is_transient(&kind.into());
    let transient = [
        ConnectionRefused,
        ConnectionReset,
        ConnectionAborted,
        HostUnreachable,
        TimedOut,
        Interrupted,
        BrokenPipe,
    ];
    assert!(transient.into_iter().all(is_transient));
    assert!(![NotFound, PermissionDenied, InvalidData, Other].into_iter().any(is_transient));
    assert!(retry_runtime::io::is_transient(&retry_runtime::TimedOut.into()));
    assert!(!retry_runtime::io::is_transient(&retry_runtime::BreakerOpen.into()));
}
