//! `testing::Clock`.

use crate::common::{Answer, BUSY, Script, secs};
use retry_runtime::testing::Clock;
use retry_runtime::{Policy, retry};
use std::time::Duration;

#[retry(attempts = 30, delay = "10s", sleep = |_| panic!("a real wait"))]
fn long_schedule() -> Answer {
    BUSY
}

fn waits(seed: u64) -> Vec<Duration> {
    let clock = Clock::start(seed);
    assert_eq!(long_schedule(), BUSY);
    clock.waits()
}

#[test]
fn a_long_schedule_repeats_exactly_by_its_seed() {
    assert!(waits(1).into_iter().sum::<Duration>() > secs(600));
    assert_eq!(waits(1), waits(1));
    assert_ne!(waits(1), waits(2));
}

#[test]
fn deadlines_follow_it() {
    #[retry(attempts = 99, backoff = "fixed", deadline = "1m")]
    fn slow(script: &Script, clock: &Clock) -> Answer {
        clock.advance(secs(19));
        script.call()
    }
    let (clock, script) = (Clock::start(1), Script::down());
    assert_eq!(slow(&script, &clock), BUSY);
    assert_eq!((script.runs(), clock.waits()), (4, vec![secs(1); 3]));
    clock.advance(Duration::MAX);
    assert_eq!(slow(&script, &clock), BUSY);
}

#[tokio::test(start_paused = true)]
async fn it_adds_to_a_paused_tokio_clock() {
    #[retry(backoff = "fixed", on_give_up = |event| *elapsed = event.elapsed())]
    async fn slow(elapsed: &mut Duration) -> Answer {
        tokio::time::sleep(secs(10)).await;
        BUSY
    }
    let (_clock, mut elapsed) = (Clock::start(1), Duration::ZERO);
    assert_eq!((slow(&mut elapsed).await, elapsed), (BUSY, secs(32)));
}

#[test]
fn it_reaches_neither_other_threads_nor_the_time_after_it() {
    let draw = || Policy::new().attempts(5).waits().collect::<Vec<_>>();
    let seeded = (Clock::start(1), draw()).1;
    let clock = Clock::start(1);
    assert_ne!(std::thread::spawn(draw).join().unwrap(), seeded);
    drop(clock);
    assert_ne!(draw(), seeded);
}

#[test]
fn the_newest_living_clock_rules() {
    let (oldest, middle, newest) = (Clock::start(1), Clock::start(2), Clock::start(3));
    drop(middle);
    assert_eq!((long_schedule(), newest.waits().len(), oldest.waits().len()), (BUSY, 29, 0));
    drop(newest);
    assert_eq!((long_schedule(), oldest.waits().len()), (BUSY, 29));
}

#[test]
fn an_expired_timeout_moves_it() {
    #[retry(backoff = "fixed", timeout = "1ms", on_give_up = |event| *elapsed = event.elapsed())]
    async fn hang(elapsed: &mut Duration) -> Answer {
        std::future::pending().await
    }
    let (_clock, mut elapsed) = (Clock::start(1), Duration::ZERO);
    assert!(futures::executor::block_on(hang(&mut elapsed)).is_err());
    assert_eq!(elapsed, Duration::from_millis(2003));
}
