//! The real timers, under tokio and without it. Only lower bounds on time are asserted.

use crate::common::{Answer, BUSY, Script, ms, secs};
use futures::FutureExt;
use futures::executor::block_on;
use retry_runtime::{TimedOut, retry};
use std::task::{Context, Poll, Waker};

#[test]
fn waits_and_timeouts_work_without_tokio() {
    #[retry(backoff = "fixed", delay = "2ms")]
    fn blocking(script: &Script) -> Answer {
        script.call()
    }
    #[retry(backoff = "fixed", delay = "2ms", timeout = "1ms")]
    async fn hanging(script: &Script) -> Answer {
        let _ = script.call();
        std::future::pending().await
    }
    let (first, second) = (Script::down(), Script::down());
    assert_eq!((blocking(&first), block_on(hanging(&second))), (BUSY, Err(TimedOut.into())));
    let gaps = [first.gaps(), second.gaps()].concat();
    assert!(gaps.len() == 4 && gaps.iter().all(|gap| *gap >= ms(2)), "{gaps:?}");
}

#[test]
fn a_zero_wait_yields_once_and_needs_no_timer() {
    #[retry(delay = "0s")]
    async fn call(script: &Script) -> Answer {
        script.call()
    }
    let without_timer = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let (_inside, script) = (without_timer.enter(), Script::down());
    let mut future = std::pin::pin!(call(&script));
    let polls = [(); 3]
        .map(|()| (future.poll_unpin(&mut Context::from_waker(Waker::noop())), script.runs()));
    assert_eq!(polls, [(Poll::Pending, 1), (Poll::Pending, 2), (Poll::Ready(BUSY), 3)]);
    assert_eq!(without_timer.block_on(call(&script)), BUSY);
}

#[tokio::test(start_paused = true)]
async fn dropping_the_future_ends_the_call() {
    #[retry(attempts = 9, backoff = "fixed")]
    async fn call(script: &Script) -> Answer {
        script.call()
    }
    let script = Script::down();
    assert!(tokio::time::timeout(ms(1500), call(&script)).await.is_err());
    tokio::time::sleep(secs(60)).await;
    assert_eq!(script.runs(), 2);
}
