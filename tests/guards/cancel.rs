use crate::common::{Answer, BUSY, Script, ms, secs};
use retry_runtime::{Backoff, Budget, Cancel, GiveUp, Policy, retry};
use std::sync::{Arc, mpsc};
use std::time::Duration;
use tokio::time::{Instant, sleep};

#[tokio::test(start_paused = true)]
async fn it_ends_every_async_wait_and_refunds_the_retries() {
    #[retry(backoff = "fixed", delay = "1h", cancel = cancel, budget = budget, on_give_up = |event| assert_eq!(event.reason(), GiveUp::Cancelled))]
    async fn call(id: u32, cancel: Arc<Cancel>, budget: Arc<Budget>) -> Result<(), u32> {
        Err(id)
    }
    let (cancel, budget, start) =
        (Arc::new(Cancel::new()), Arc::new(Budget::new(500)), Instant::now());
    let tasks: Vec<_> =
        (0..100).map(|id| (id, tokio::spawn(call(id, cancel.clone(), budget.clone())))).collect();
    sleep(ms(10)).await;
    assert_eq!((budget.available(), cancel.is_cancelled()), (0, false));
    cancel.cancel();
    for (id, task) in tasks {
        assert_eq!(task.await.unwrap(), Err(id));
    }
    assert_eq!((start.elapsed(), budget.available()), (ms(10), 500));
}

#[test]
fn it_wakes_blocked_threads() {
    #[retry(backoff = "fixed", delay = Duration::MAX, cancel = cancel, on_retry = |_| about_to_wait.send(()).unwrap())]
    fn call(cancel: &Cancel, about_to_wait: &mpsc::Sender<()>) -> Answer {
        BUSY
    }
    const FOR_EVER: Policy = Policy::new().backoff(Backoff::Fixed).delay(Duration::MAX);
    // Many rounds, so that the signal falls both before and within the waits.
    for _ in 0..100 {
        let (cancel, (sender, receiver)) = (Cancel::new(), mpsc::channel());
        std::thread::scope(|scope| {
            let attribute = scope.spawn(|| call(&cancel, &sender));
            let closure = scope.spawn(|| {
                FOR_EVER.call(|| BUSY).cancel(&cancel).on_retry(|_| sender.send(()).unwrap()).run()
            });
            assert_eq!(receiver.iter().take(2).count(), 2);
            cancel.cancel();
            assert_eq!((attribute.join().unwrap(), closure.join().unwrap()), (BUSY, BUSY));
        });
    }
}

#[tokio::test(start_paused = true)]
async fn a_first_attempt_always_runs_and_a_polled_value_is_returned() {
    #[retry(cancel = cancel, until = |value| *value > 1, delay = "1m", jitter = "none", sleep = sleep)]
    async fn call(cancel: &Cancel, script: &Script) -> Answer {
        script.call()
    }
    let (cancel, script, start) =
        (Cancel::new(), Script::new([Ok(1), BUSY, Ok(2)]), Instant::now());
    let shutdown = async {
        sleep(secs(1)).await;
        cancel.cancel();
    };
    assert_eq!(tokio::join!(call(&cancel, &script), shutdown).0, Ok(1));
    assert_eq!((call(&cancel, &script).await, call(&cancel, &script).await), (BUSY, Ok(2)));
    assert_eq!(start.elapsed(), secs(1));
}

#[tokio::test(start_paused = true)]
async fn a_field_ends_a_wait_that_borrows_all_of_self() {
    struct Worker {
        cancel: Arc<Cancel>,
        pauses: u32,
    }

    impl Worker {
        #[retry(cancel = self.cancel, sleep = async |_| self.pause().await)]
        async fn call(&mut self) -> Answer {
            BUSY
        }

        async fn pause(&mut self) {
            self.pauses += 1;
            self.cancel.cancel();
            std::future::pending().await
        }
    }

    let mut worker = Worker { cancel: Arc::default(), pauses: 0 };
    assert_eq!((worker.call().await, worker.pauses), (BUSY, 1));
}
