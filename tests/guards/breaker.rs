use crate::common::{Answer, BUSY, Error, FATAL, OPEN, Script, ms, secs};
use retry_runtime::testing::Clock;
use retry_runtime::{Breaker, BreakerState, GiveUp, retry};
use std::sync::Barrier;
use std::time::Duration;

#[retry(attempts = 9, backoff = "fixed", breaker = breaker, is_retryable = Error::verdict, until = |value| *value > 0)]
async fn call(breaker: &Breaker, script: &Script) -> Answer {
    script.call()
}

#[tokio::test(start_paused = true)]
async fn it_opens_pauses_probes_and_closes() {
    let (breaker, down) = (Breaker::new(3, secs(30)), Script::down());
    assert_eq!(
        (call(&breaker, &down).await, down.runs(), breaker.state()),
        (BUSY, 3, BreakerState::Open)
    );
    assert_eq!((call(&breaker, &down).await, down.runs()), (OPEN, 3));
    tokio::time::advance(secs(30)).await;
    assert_eq!(breaker.state(), BreakerState::HalfOpen);
    assert_eq!(
        (call(&breaker, &down).await, down.runs(), breaker.state()),
        (BUSY, 4, BreakerState::Open)
    );
    tokio::time::advance(secs(30)).await;
    assert_eq!(
        (call(&breaker, &Script::new([Ok(1)])).await, breaker.state()),
        (Ok(1), BreakerState::Closed)
    );
}

#[tokio::test(start_paused = true)]
async fn permanent_errors_and_rejected_values_break_a_run_of_failures() {
    let breaker = Breaker::new(3, secs(30));
    assert_eq!(call(&breaker, &Script::new([BUSY, BUSY, Ok(0), BUSY, BUSY, FATAL])).await, FATAL);
    assert_eq!(call(&breaker, &Script::new([BUSY, BUSY, Ok(1)])).await, Ok(1));
}

#[tokio::test(start_paused = true)]
async fn a_call_that_was_waiting_when_it_opened_ends_with_its_own_error() {
    let (breaker, waiting) = (Breaker::new(2, secs(30)), Script::down());
    let opener = async {
        tokio::time::sleep(ms(500)).await;
        call(&breaker, &Script::down()).await
    };
    assert_eq!(tokio::join!(call(&breaker, &waiting), opener), (BUSY, BUSY));
    assert_eq!(waiting.runs(), 2);
}

#[test]
fn a_refused_call_runs_its_hooks_but_not_its_body() {
    struct Client {
        breaker: Breaker,
        runs: u32,
        ends: Vec<(u32, GiveUp)>,
    }
    impl Client {
        #[retry(breaker = self.breaker, on_give_up = |event| self.ends.push((event.attempts(), event.reason())), fallback = Ok)]
        fn call(&mut self) -> Result<Error, Error> {
            self.runs += 1;
            Err(Error::Busy)
        }
    }
    let mut client = Client { breaker: Breaker::new(0, Duration::MAX), runs: 0, ends: Vec::new() };
    assert_eq!([client.call(), client.call()], [BUSY, OPEN].map(|answer| Ok(answer.unwrap_err())));
    assert_eq!((client.runs, client.ends), (1, vec![(1, GiveUp::Breaker), (0, GiveUp::Breaker)]));
}

#[test]
fn one_of_fifty_threads_probes() {
    #[retry(attempts = 1, breaker = breaker)]
    fn call(breaker: &Breaker, body: impl Fn() -> Answer) -> Answer {
        body()
    }
    for _ in 0..10 {
        let (breaker, start, all_asked) =
            (Breaker::new(1, secs(3600)), Barrier::new(50), Barrier::new(50));
        assert_eq!(call(&breaker, || BUSY), BUSY);
        let caller = || {
            let clock = Clock::start(1);
            clock.advance(secs(3600));
            start.wait();
            // The probe stays in flight until every other thread has had its answer.
            let answer = call(&breaker, || Ok(1).inspect(|_| _ = all_asked.wait()));
            answer.inspect_err(|_| _ = all_asked.wait())
        };
        let answers = std::thread::scope(|scope| {
            [(); 50].map(|()| scope.spawn(caller)).map(|thread| thread.join().unwrap())
        });
        assert_eq!(answers.iter().filter(|answer| **answer == OPEN).count(), 49);
        assert_eq!(breaker.state(), BreakerState::Closed);
    }
}
