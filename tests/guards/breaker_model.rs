//! The breaker against a plain model, with calls that overlap, end late or are dropped.

use crate::common::{Answer, BUSY, Error, FATAL, OPEN, secs, seeded};
use futures::FutureExt;
use futures::channel::oneshot;
use proptest::prelude::*;
use retry_runtime::testing::Clock;
use retry_runtime::{Breaker, BreakerState, retry};

const PAUSE: u64 = 10;

#[derive(Clone, Debug)]
enum Step {
    Begin,
    /// Ends a running call with this answer, or without one drops it.
    End(prop::sample::Index, Option<Answer>),
    Advance(u64),
}

#[derive(Default)]
struct Model {
    threshold: u32,
    now: u64,
    failures: u32,
    opened: Option<u64>,
    /// The call that probes, and since when.
    probe: Option<(usize, u64)>,
    /// The running calls whose results still count.
    counting: Vec<usize>,
}

impl Model {
    fn state(&self) -> BreakerState {
        match self.opened {
            None => BreakerState::Closed,
            Some(since) if self.now - since < PAUSE => BreakerState::Open,
            Some(_) => BreakerState::HalfOpen,
        }
    }

    fn admit(&mut self, id: usize) -> bool {
        match self.state() {
            BreakerState::Closed => self.counting.push(id),
            BreakerState::HalfOpen
                if self.probe.is_none_or(|(_, since)| self.now - since >= PAUSE) =>
            {
                (self.probe, self.counting) = (Some((id, self.now)), vec![id]);
            }
            _ => return false,
        }
        true
    }

    fn end(&mut self, id: usize, answer: Option<Answer>) {
        if !self.counting.contains(&id) {
            return;
        }
        self.probe = None;
        match answer {
            None => {}
            Some(BUSY) if self.opened.is_none() && self.failures + 1 < self.threshold => {
                self.failures += 1
            }
            Some(BUSY) => (self.opened, self.counting) = (Some(self.now), Vec::new()),
            Some(_) => (self.opened, self.failures) = (None, 0),
        }
    }
}

#[retry(attempts = 1, breaker = breaker, is_retryable = Error::verdict)]
async fn call(breaker: &Breaker, mut answer: oneshot::Receiver<Answer>) -> Answer {
    (&mut answer).await.unwrap()
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let answers = prop::sample::select(vec![
        Some(BUSY),
        Some(BUSY),
        Some(BUSY),
        Some(FATAL),
        Some(Ok(1)),
        None,
    ]);
    let end = (any::<prop::sample::Index>(), answers)
        .prop_map(|(index, answer)| Step::End(index, answer));
    prop::collection::vec(
        prop_oneof![Just(Step::Begin), end, (0..=PAUSE).prop_map(Step::Advance)],
        0..120,
    )
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn the_breaker_follows_the_model(threshold in 1..4u32, steps in steps()) {
        let (clock, breaker) = (Clock::start(1), Breaker::new(threshold, secs(PAUSE)));
        let (mut model, mut running) = (Model { threshold, ..Model::default() }, Vec::new());
        for (id, step) in steps.into_iter().enumerate() {
            match step {
                Step::Begin => {
                    let (sender, receiver) = oneshot::channel();
                    let mut future = Box::pin(call(&breaker, receiver));
                    let is_admitted = model.admit(id);
                    prop_assert_eq!((&mut future).now_or_never(), (!is_admitted).then_some(OPEN));
                    running.extend(is_admitted.then_some((id, sender, future)));
                }
                Step::End(index, answer) if !running.is_empty() => {
                    let (id, sender, future) = running.remove(index.index(running.len()));
                    if let Some(answer) = answer {
                        sender.send(answer).unwrap();
                        prop_assert_eq!(future.now_or_never(), Some(answer));
                    }
                    model.end(id, answer);
                }
                Step::End(..) => {}
                Step::Advance(seconds) => {
                    clock.advance(secs(seconds));
                    model.now += seconds;
                }
            }
            prop_assert_eq!(breaker.state(), model.state());
        }
    }
}
