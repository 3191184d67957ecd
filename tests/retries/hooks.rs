//! `on_retry`, `on_give_up`, `fallback`, `until`, `bind` and `sleep`.

use crate::common::{Answer, BUSY, Error, FATAL, Script, ms, secs};
use async_trait::async_trait;
use retry_runtime::testing::Clock;
use retry_runtime::{Attempt, Budget, Cancel, GiveUp, GiveUpEvent, Policy, RetryEvent, retry};
use std::collections::HashSet;
use std::time::Duration;

#[retry(
    backoff = "fixed", delay = "100ms", attempts = attempts, is_retryable = Error::verdict, until = |value| *value > 0,
    on_retry = |event| log.push(format!("{event} at {:?}", event.elapsed())),
    on_give_up = |event| log.push(format!("{event} at {:?}", event.elapsed())),
    fallback = |error| { log.push(format!("fallback from {error}")); Ok(99) },
)]
fn logged(script: &Script, attempts: u32, log: &mut Vec<String>) -> Answer {
    script.call()
}

fn log_of(attempts: u32, answers: &[Answer]) -> (Answer, Vec<String>) {
    let (_clock, mut log) = (Clock::start(1), Vec::new());
    (logged(&Script::new(answers), attempts, &mut log), log)
}

#[test]
fn hooks_run_in_order_and_see_the_real_wait() {
    let (answer, log) = log_of(3, &[Err(Error::Throttled(secs(7))), Ok(0), BUSY]);
    assert_eq!(answer, Ok(99));
    let expected = [
        "attempt 1 failed, retrying in 7s: throttled at 0ns",
        "attempt 2 was not ready, retrying in 100ms at 7s",
        "gave up after 3 attempts (exhausted): busy at 7.1s",
        "fallback from busy",
    ];
    assert_eq!(log, expected);
}

#[test]
fn one_attempt_has_no_retry_and_a_success_no_hook() {
    assert_eq!(
        log_of(1, &[BUSY]).1,
        ["gave up after 1 attempt (exhausted): busy at 0ns", "fallback from busy"]
    );
    assert_eq!(log_of(1, &[FATAL]).1[0], "gave up after 1 attempt (permanent): fatal at 0ns");
    assert_eq!(log_of(3, &[Ok(1)]), (Ok(1), Vec::new()));
}

#[test]
fn the_last_rejected_value_is_returned_without_the_fallback() {
    let (answer, log) = log_of(2, &[BUSY, Ok(0)]);
    assert_eq!(answer, Ok(0));
    assert_eq!(log[1..], ["gave up after 2 attempts (exhausted) at 100ms"]);
}

#[test]
fn an_option_has_the_unit_error() {
    fn check(event: &RetryEvent<()>) {
        assert_eq!(event.error(), Some(&()));
    }
    #[retry(on_retry = check, on_give_up = |event: &GiveUpEvent<()>| *reason = Some(event.reason()), fallback = |()| Some(&[7][..]))]
    fn call(reason: &mut Option<GiveUp>) -> Option<&'static [u8]> {
        None
    }
    let (_clock, mut reason) = (Clock::start(1), None);
    assert_eq!(call(&mut reason), Some(&[7][..]));
    assert_eq!(reason, Some(GiveUp::Exhausted));
}

#[test]
fn a_hook_may_return_a_value_or_never_return_and_a_fallback_may_move() {
    #[retry(on_retry = |event| seen.insert(event.attempt()), fallback = |_| Ok(cached))]
    fn call(seen: &mut HashSet<u32>, cached: String) -> Result<String, Error> {
        Err(Error::Busy)
    }
    #[retry(on_retry = |_| panic!("no retry is due"), fallback = |_| [Some(1)].into_iter().sum())]
    fn succeeds() -> Option<u32> {
        Some(2)
    }
    let (_clock, mut seen) = (Clock::start(1), HashSet::new());
    assert_eq!(call(&mut seen, "cached".into()), Ok("cached".into()));
    assert_eq!((seen, succeeds()), (HashSet::from([1, 2]), Some(2)));
}

#[test]
fn a_computed_hook_keeps_its_state() {
    fn counter(total: &mut u32) -> impl FnMut(&RetryEvent<Error>) {
        let mut calls = 0;
        move |_| {
            calls += 1;
            *total = calls;
        }
    }
    #[retry(attempts = 5, on_retry = counter(total))]
    fn call(total: &mut u32) -> Answer {
        BUSY
    }
    let (_clock, mut total) = (Clock::start(1), 0);
    assert_eq!((call(&mut total), total), (BUSY, 4));
}

#[test]
fn a_key_is_drawn_even_where_its_binding_seems_shadowed() {
    #[retry(bind = attempt)]
    fn call() -> Option<String> {
        #[cfg(any())]
        let attempt = attempt.number();
        Some(attempt.idempotency_key().to_string())
    }
    assert_ne!(call(), call());
}

#[test]
fn the_binding_counts_attempts_and_keeps_one_key_per_call() {
    #[retry(bind = attempt)]
    async fn call(seen: &mut Vec<Attempt>) -> Answer {
        seen.push(attempt);
        BUSY
    }
    let mut seen = Vec::new();
    for _ in 0..100 {
        // The same seed, which must not make the same key.
        let _clock = Clock::start(1);
        assert_eq!(futures::executor::block_on(call(&mut seen)), BUSY);
    }
    for attempts in seen.chunks(3) {
        assert_eq!(attempts.iter().map(Attempt::number).collect::<Vec<_>>(), [1, 2, 3]);
        assert!(
            attempts
                .iter()
                .all(|attempt| attempt.idempotency_key() == attempts[0].idempotency_key())
        );
    }
    let keys: HashSet<String> =
        seen.iter().map(|attempt| attempt.idempotency_key().to_string()).collect();
    assert_eq!(keys.len(), 100);
    for key in keys {
        assert_eq!(key.split('-').map(str::len).collect::<Vec<_>>(), [8, 4, 4, 4, 12]);
        assert!(key.chars().all(|c| matches!(c, '0'..='9' | 'a'..='f' | '-')));
        assert!(&key[14..15] == "4" && "89ab".contains(&key[19..20]), "{key}");
    }
}

#[tokio::test(start_paused = true)]
async fn sleep_takes_the_place_of_the_timer() {
    #[retry(jitter = "none", sleep = |wait| slept.push(wait))]
    fn blocking(slept: &mut Vec<Duration>) -> Answer {
        BUSY
    }
    #[retry(jitter = "none", sleep = async |wait| slept.push(wait))]
    async fn waiting(slept: &mut Vec<Duration>) -> Answer {
        BUSY
    }
    let mut slept = Vec::new();
    assert_eq!((blocking(&mut slept), waiting(&mut slept).await), (BUSY, BUSY));
    assert_eq!(slept, [1, 2, 1, 2].map(secs));
    assert_eq!(
        crate::waits_of!(jitter = "none", sleep = |wait| tokio::time::sleep(wait / 2)),
        [500, 1000].map(ms)
    );
}

struct Session {
    policy: Policy,
    budget: Budget,
    shutdown: Cancel,
    log: Vec<String>,
}

impl Session {
    async fn note(&mut self, entry: String) {
        tokio::time::sleep(ms(1)).await;
        self.log.push(entry);
    }
}

#[async_trait]
trait Query {
    async fn query(&mut self, text: String) -> Answer;
}

#[async_trait]
impl Query for Session {
    #[retry(
        policy = self.policy, timeout = "1s", deadline = "1m", budget = self.budget, cancel = self.shutdown,
        clone(text), bind = attempt, inner_retries = false,
        is_retryable = |_| self.log.len() < 9, until = |length| *length as usize > self.log.len(),
        on_retry = async |event| self.note(format!("reconnect after {:?}", event.error())).await,
        on_give_up = async |event| self.note(event.reason().to_string()).await,
        fallback = async |error| { self.note(format!("cached {text}")).await; Err(error) },
    )]
    async fn query(&mut self, text: String) -> Answer {
        self.log.push(text);
        match attempt.number() {
            1 => std::future::pending().await,
            2 => Ok(0),
            _ => BUSY,
        }
    }
}

#[tokio::test(start_paused = true)]
async fn options_work_together_on_unique_self_under_async_trait_in_a_spawned_task() {
    let mut session = Session {
        policy: Policy::new(),
        budget: Budget::new(10),
        shutdown: Cancel::new(),
        log: Vec::new(),
    };
    let task = tokio::spawn(async move { (session.query("q".into()).await, session) });
    let (answer, session) = task.await.unwrap();
    assert_eq!((answer, session.budget.available()), (BUSY, 5));
    let expected = [
        "q",
        "reconnect after Some(TimedOut(TimedOut))",
        "q",
        "reconnect after None",
        "q",
        "exhausted",
        "cached q",
    ];
    assert_eq!(session.log, expected);
}
