//! `Policy::run`, `run_async` and the builder.

use crate::common::{Answer, BUSY, Error, FATAL, Script, ms, secs};
use retry_runtime::testing::Clock;
use retry_runtime::{Backoff, Breaker, Budget, Cancel, Policy, TimedOut};
use std::cell::RefCell;
use std::time::Duration;
use tokio::time::Instant;

const FIXED: Policy = Policy::new().backoff(Backoff::Fixed);

#[tokio::test(start_paused = true)]
async fn a_call_on_a_const_can_be_kept_and_spawned_with_an_error_that_is_not_send() {
    async fn fetch(text: &str) -> Result<u32, Box<dyn std::error::Error>> {
        tokio::task::yield_now().await;
        Ok(text.parse()?)
    }
    let start = Instant::now();
    let task = tokio::spawn(async {
        let text = String::from("no number");
        let call = FIXED.run_async(|| fetch(&text));
        call.await.is_err()
    });
    assert!(task.await.unwrap());
    assert_eq!(start.elapsed(), secs(2));
}

#[test]
fn a_closure_may_return_an_option_or_change_what_it_captures() {
    let (_clock, mut answers) = (Clock::start(1), [None, None, Some(3)].into_iter());
    assert_eq!(FIXED.run(|| answers.next()?), Some(3));
}

#[test]
fn the_builder_runs_hooks_as_the_attribute_does() {
    let (_clock, log) = (Clock::start(1), RefCell::new(Vec::new()));
    let script = Script::new([Err(Error::Throttled(secs(7))), Ok(0), FATAL, BUSY]);
    let answer = FIXED
        .attempts(9)
        .is_retryable(Error::verdict)
        .call(|| script.call())
        .is_retryable(|error| *error != Error::Busy)
        .until(|value| *value > 0)
        .on_retry(|event| log.borrow_mut().push(event.to_string()))
        .on_give_up(|event| log.borrow_mut().push(event.to_string()))
        .fallback(|_| Ok(99))
        .show_errors()
        .run();
    assert_eq!(answer, Ok(99));
    let expected = [
        "attempt 1 failed, retrying in 7s: throttled",
        "attempt 2 was not ready, retrying in 1s",
        "attempt 3 failed, retrying in 1s: fatal",
        "gave up after 4 attempts (permanent): busy",
    ];
    assert_eq!(log.into_inner(), expected);
}

#[test]
fn a_bound_closure_sees_the_attempt_and_may_sleep_its_own_way() {
    let (mut seen, mut slept) = (Vec::new(), Vec::new());
    let call = FIXED.bind(|attempt| {
        seen.push((attempt.number(), attempt.idempotency_key()));
        BUSY
    });
    assert_eq!(call.sleep(|wait| slept.push(wait)).run(), BUSY);
    assert_eq!(seen, [1, 2, 3].map(|number| (number, seen[0].1)));
    assert_eq!(slept, [secs(1); 2]);
}

#[tokio::test(start_paused = true)]
async fn every_part_of_an_async_call_can_be_spawned() {
    let start = Instant::now();
    let task = tokio::spawn(async {
        let (budget, breaker, cancel) = (Budget::new(5), Breaker::new(9, secs(1)), Cancel::new());
        let mut reason = String::new();
        let answer: Answer = FIXED
            .bind_async(|attempt| async move {
                tokio::time::sleep(secs(attempt.number().into())).await;
                BUSY
            })
            .timeout(ms(1500))
            .budget(&budget)
            .breaker(&breaker)
            .cancel(&cancel)
            .inner_retries(false)
            .on_give_up(|event| reason = event.reason().to_string())
            .sleep(|wait: Duration| tokio::time::sleep(wait * 10))
            .run_async()
            .await;
        (answer, reason)
    });
    assert_eq!(task.await.unwrap(), (Err(TimedOut.into()), "budget".to_owned()));
    assert_eq!(start.elapsed(), ms(12_500));
}
