//! `inner_retries = false`.

use crate::common::{Answer, BUSY, Script};
use retry_runtime::{Policy, retry};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::task::{Context, Waker};
use std::time::Duration;

const QUICK: Policy = Policy::new().delay(Duration::ZERO);

#[retry(delay = "0s")]
async fn inner(runs: Arc<AtomicU32>) -> Answer {
    tokio::task::yield_now().await;
    runs.fetch_add(1, Relaxed);
    BUSY
}

#[retry(delay = "0s", inner_retries = allowed)]
async fn outer(runs: Arc<AtomicU32>, allowed: bool) -> Answer {
    QUICK.run_async(|| inner(runs.clone())).await
}

#[test]
fn three_sync_layers_make_three_calls_not_twenty_seven() {
    #[retry(delay = "0s", inner_retries = allowed)]
    fn top(script: &Script, allowed: bool) -> Answer {
        QUICK.call(|| QUICK.run(|| script.call())).inner_retries(true).run()
    }
    for (allowed, runs) in [(false, 3), (true, 27)] {
        let (by_attribute, by_closure) = (Script::down(), Script::down());
        assert_eq!(top(&by_attribute, allowed), BUSY);
        assert_eq!(
            QUICK
                .call(|| QUICK.run(|| QUICK.run(|| by_closure.call())))
                .inner_retries(allowed)
                .run(),
            BUSY
        );
        assert_eq!((by_attribute.runs(), by_closure.runs()), (runs, runs));
    }
}

#[test]
fn it_holds_when_every_poll_is_on_another_thread() {
    let runs = Arc::new(AtomicU32::new(0));
    let mut future = Box::pin(outer(runs.clone(), false));
    let mut poll = || future.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending();
    while std::thread::scope(|scope| scope.spawn(&mut poll).join().unwrap()) {}
    assert_eq!(runs.load(Relaxed), 3);
}

#[tokio::test]
async fn it_does_not_reach_a_sibling() {
    let runs = [(); 2].map(|()| Arc::new(AtomicU32::new(0)));
    assert_eq!(
        tokio::join!(outer(runs[0].clone(), false), outer(runs[1].clone(), true)),
        (BUSY, BUSY)
    );
    assert_eq!(runs.map(|runs| runs.load(Relaxed)), [3, 27]);
}

#[test]
fn it_reaches_what_block_on_runs_but_not_the_tasks_it_drives() {
    #[retry(attempts = 1, inner_retries = false)]
    fn blocking(direct: &Arc<AtomicU32>, spawned: &Arc<AtomicU32>) -> Answer {
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        assert_eq!(runtime.block_on(runtime.spawn(inner(spawned.clone()))).unwrap(), BUSY);
        runtime.block_on(inner(direct.clone()))
    }
    let runs = [(); 2].map(|()| Arc::new(AtomicU32::new(0)));
    assert_eq!(blocking(&runs[0], &runs[1]), BUSY);
    assert_eq!(runs.map(|runs| runs.load(Relaxed)), [1, 3]);
}

#[test]
fn polling_and_the_outer_hooks_are_not_affected() {
    #[retry(attempts = 1, inner_retries = false, fallback = |_| QUICK.run(|| spare.call()))]
    fn call(polled: &Script, spare: &Script) -> Answer {
        QUICK.attempts(9).call(|| polled.call()).until(|value| *value > 0).run()
    }
    let (polled, spare) = (Script::new([Ok(0), Ok(0), BUSY]), Script::down());
    assert_eq!((call(&polled, &spare), polled.runs(), spare.runs()), (BUSY, 3, 3));
}
