//! A call that is dropped or panics, anywhere, leaves its guards and the nesting state sound.

use crate::common::{Answer, BUSY, OPEN, Script, secs};
use retry_runtime::testing::Clock;
use retry_runtime::{Breaker, BreakerState, Budget, Cancel, Policy, retry};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::{Context, Waker};
use tokio::task::yield_now;

struct World {
    budget: Budget,
    breaker: Breaker,
    cancel: Cancel,
    script: Script,
    /// Counts down at each piece of the user's code, and panics at zero.
    fuse: Cell<u32>,
}

impl World {
    fn new(fuse: u32) -> Self {
        let (budget, breaker) = (Budget::new(100), Breaker::new(9, secs(30)));
        Self {
            budget,
            breaker,
            cancel: Cancel::new(),
            script: Script::down(),
            fuse: Cell::new(fuse),
        }
    }

    fn tick(&self) -> bool {
        self.fuse.set(self.fuse.get().checked_sub(1).expect("the fuse has burnt down"));
        true
    }

    async fn step(&self) {
        self.tick();
        yield_now().await;
    }

    #[retry(
        budget = self.budget, breaker = self.breaker, cancel = self.cancel, inner_retries = false,
        is_retryable = |_| self.tick(), on_retry = async |_| self.step().await, on_give_up = async |_| self.step().await,
    )]
    async fn call(&self) -> Answer {
        let answer = self.script.call();
        self.step().await;
        answer
    }

    /// Whether the call ran to its end.
    fn poll_then_drop(&self, polls: usize) -> bool {
        let (mut future, mut context) = (Box::pin(self.call()), Context::from_waker(Waker::noop()));
        catch_unwind(AssertUnwindSafe(|| {
            (0..polls).any(|_| future.as_mut().poll(&mut context).is_ready())
        }))
        .unwrap_or(false)
    }

    fn half_open(self, clock: &Clock) -> Self {
        while Policy::new().attempts(1).call(|| BUSY).breaker(&self.breaker).run() != OPEN {}
        clock.advance(secs(30));
        self
    }
}

/// Runs `check` after a drop at every await point and after a panic in every piece of user code.
fn at_every_point(new: impl Fn(u32, &Clock) -> World, check: impl Fn(&World, &Clock)) -> usize {
    let drops = (1..).map(|polls| (u32::MAX, polls));
    let panics = (0..).map(|fuse| (fuse, usize::MAX));
    let is_interrupted = |&(fuse, polls): &(u32, usize)| {
        let clock = Clock::start(1);
        let world = new(fuse, &clock);
        let ended = world.poll_then_drop(polls);
        if !ended {
            check(&world, &clock);
            let script = Script::down();
            assert_eq!(
                (Policy::new().run(|| script.call()), script.runs()),
                (BUSY, 3),
                "still nested"
            );
        }
        !ended
    };
    drops.take_while(is_interrupted).count() + panics.take_while(is_interrupted).count()
}

#[test]
fn the_budget_pays_for_exactly_the_retries_that_ran() {
    let check = |world: &World, _: &Clock| {
        assert_eq!(world.budget.available() as usize, 100 - 5 * (world.script.runs() - 1));
    };
    assert_eq!(at_every_point(|fuse, _| World::new(fuse), check), 17);
}

#[test]
fn a_later_probe_gets_through() {
    let check = |world: &World, clock: &Clock| {
        // Only a probe that got as far as reporting its failure starts a new pause.
        if world.breaker.state() == BreakerState::Open {
            clock.advance(secs(30));
        }
        assert_eq!(Policy::new().call(|| Answer::Ok(1)).breaker(&world.breaker).run(), Ok(1));
    };
    assert_eq!(at_every_point(|fuse, clock| World::new(fuse).half_open(clock), check), 5);
}
