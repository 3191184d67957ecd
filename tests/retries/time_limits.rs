//! `timeout` and `deadline`.

use crate::common::{Answer, BUSY, Error, Script, ms, secs};
use crate::waits_of;
use retry_runtime::testing::Clock;
use retry_runtime::{GiveUp, Policy, TimedOut, retry};
use std::future::pending;
use std::time::Duration;
use tokio::time::{Instant, sleep};

#[tokio::test(start_paused = true)]
async fn no_wait_begins_that_would_end_past_the_deadline() {
    const LIMITED: Policy = Policy::new().deadline(secs(5));
    assert_eq!(waits_of!(attempts = 9, jitter = "none", deadline = "5s"), [1, 2].map(secs));
    assert_eq!(waits_of!(attempts = 9, jitter = "none", deadline = "7s"), [1, 2, 4].map(secs));
    assert_eq!(waits_of!(attempts = 9, jitter = "none", policy = LIMITED), [1, 2].map(secs));
    assert_eq!(
        waits_of!(attempts = 4, jitter = "none", deadline = Duration::MAX),
        [1, 2, 4].map(secs)
    );
}

#[tokio::test(start_paused = true)]
async fn a_deadline_alone_interrupts_nothing() {
    #[retry(deadline = "1s", delay = "0s")]
    async fn call(script: &Script) -> Answer {
        sleep(secs(10)).await;
        script.call()
    }
    assert_eq!(call(&Script::new([Ok(1)])).await, Ok(1));
    assert_eq!(call(&Script::new([BUSY, Ok(1)])).await, BUSY);
}

#[tokio::test(start_paused = true)]
async fn a_slow_hook_counts_against_the_deadline() {
    #[retry(backoff = "fixed", deadline = "5s", on_retry = async |_| sleep(ms(4500)).await, on_give_up = |event| *reason = Some(event.reason()))]
    async fn call(reason: &mut Option<GiveUp>) -> Answer {
        BUSY
    }
    let (start, mut reason) = (Instant::now(), None);
    assert_eq!(call(&mut reason).await, BUSY);
    assert_eq!((start.elapsed(), reason), (ms(4500), Some(GiveUp::Deadline)));
}

#[tokio::test(start_paused = true)]
async fn a_timeout_limits_each_attempt_and_goes_to_the_predicate() {
    #[retry(backoff = "fixed", timeout = "10s", deadline = deadline, is_retryable = |error| retries && matches!(error, Error::TimedOut(_)))]
    async fn hang(retries: bool, deadline: Duration) -> Answer {
        pending().await
    }
    for (retries, deadline, total) in
        [(true, 99, 32), (false, 99, 10), (true, 15, 15), (true, 0, 0)]
    {
        let start = Instant::now();
        assert_eq!(hang(retries, secs(deadline)).await, Err(TimedOut.into()));
        assert_eq!(start.elapsed(), secs(total));
    }
}

#[tokio::test(start_paused = true)]
async fn an_attempt_that_ends_in_time_is_kept() {
    #[retry(timeout = limit)]
    async fn call(limit: Duration) -> std::io::Result<u32> {
        sleep(secs(10)).await;
        Ok(1)
    }
    assert_eq!(call(secs(10)).await.unwrap(), 1);
    assert_eq!(call(Duration::MAX).await.unwrap(), 1);
    assert_eq!(call(secs(9)).await.unwrap_err().kind(), std::io::ErrorKind::TimedOut);
}

#[tokio::test(start_paused = true)]
async fn an_attempt_that_spends_its_cooperative_budget_still_times_out() {
    #[retry(attempts = 1, timeout = "1s")]
    async fn busy() -> Answer {
        for _ in 0..100_000 {
            tokio::task::consume_budget().await;
        }
        Ok(1)
    }
    tokio::spawn(tokio::time::advance(secs(2)));
    assert_eq!(busy().await, Err(TimedOut.into()));
}

#[tokio::test(start_paused = true)]
async fn a_timeout_counts_the_work_before_the_first_wait() {
    #[retry(attempts = 1, timeout = "10s")]
    async fn call(clock: &Clock) -> Answer {
        clock.advance(secs(7));
        pending().await
    }
    let start = Instant::now();
    assert_eq!((call(&Clock::start(1)).await, start.elapsed()), (Err(TimedOut.into()), secs(3)));
}
