//! A sync function, an async function and a closure make the same decisions.

use crate::common::{Answer, BUSY, Error, FATAL, Script, ms, seeded};
use futures::executor::block_on;
use proptest::prelude::*;
use retry_runtime::testing::Clock;
use retry_runtime::{Backoff, Breaker, Budget, GiveUp, Jitter, Policy, retry};
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
struct Settings {
    attempts: u32,
    backoff: Backoff,
    jitter: Jitter,
    delay: Duration,
    cap: Duration,
    deadline: Duration,
    hint_limit: Duration,
}

struct World {
    script: Script,
    budget: Budget,
    breaker: Breaker,
    reason: Option<GiveUp>,
}

macro_rules! annotated {
    ($($signature:ident)*) => {
        #[retry(
            attempts = s.attempts, backoff = s.backoff, jitter = s.jitter, delay = s.delay, max_delay = s.cap,
            deadline = s.deadline, max_retry_after = s.hint_limit, is_retryable = Error::verdict,
            until = |value| *value > 0, budget = world.budget, breaker = world.breaker,
            on_give_up = |event| world.reason = Some(event.reason()),
        )]
        $($signature)*(s: Settings, world: &mut World) -> Answer {
            world.script.call()
        }
    };
}
annotated!(fn blocking);
annotated!(async fn asynchronous);

fn closure(s: Settings, world: &mut World, is_async: bool) -> Answer {
    let policy = Policy::new()
        .attempts(s.attempts)
        .backoff(s.backoff)
        .jitter(s.jitter)
        .delay(s.delay)
        .max_delay(s.cap);
    let policy =
        policy.deadline(s.deadline).max_retry_after(s.hint_limit).is_retryable(Error::verdict);
    macro_rules! configured {
        ($call:expr) => {
            $call
                .until(|value| *value > 0)
                .budget(&world.budget)
                .breaker(&world.breaker)
                .on_give_up(|event| world.reason = Some(event.reason()))
        };
    }
    if is_async {
        block_on(configured!(policy.call_async(|| async { world.script.call() })).run_async())
    } else {
        configured!(policy.call(|| world.script.call())).run()
    }
}

fn settings() -> impl Strategy<Value = Settings> {
    let backoffs = vec![Backoff::Fixed, Backoff::Linear, Backoff::Exponential, Backoff::Fibonacci];
    let jitters = vec![
        Jitter::None,
        Jitter::Full,
        Jitter::Equal,
        Jitter::Decorrelated,
        Jitter::range(-0.1, 0.4),
    ];
    let millis = |limit: u64| (0..limit).prop_map(ms);
    (
        0..9u32,
        prop::sample::select(backoffs),
        prop::sample::select(jitters),
        millis(500),
        millis(3_000),
        millis(9_000),
        millis(2_000),
    )
        .prop_map(|(attempts, backoff, jitter, delay, cap, deadline, hint_limit)| Settings {
            attempts,
            backoff,
            jitter,
            delay,
            cap,
            deadline,
            hint_limit,
        })
}

fn answers() -> impl Strategy<Value = Vec<Answer>> {
    let throttled = (0..1_500u64).prop_map(|millis| Err(Error::Throttled(ms(millis))));
    let answer = prop_oneof![8 => Just(BUSY), 3 => throttled, 2 => Just(Ok(0)), 1 => Just(Ok(1)), 1 => Just(FATAL)];
    prop::collection::vec(answer, 1..9)
}

proptest! {
    #![proptest_config(seeded(2_000))]

    #[test]
    fn all_drivers_agree(s in settings(), answers in answers(), tokens in 0..50u32, threshold in 1..9u32, seed: u64) {
        let drivers: [fn(Settings, &mut World) -> Answer; 4] = [
            blocking,
            |s, world| block_on(asynchronous(s, world)),
            |s, world| closure(s, world, false),
            |s, world| closure(s, world, true),
        ];
        let [first, others @ ..] = drivers.map(|drive| {
            let clock = Clock::start(seed);
            let (script, budget, breaker) = (Script::new(&*answers), Budget::new(tokens), Breaker::new(threshold, ms(100)));
            let mut world = World { script, budget, breaker, reason: None };
            let answer = drive(s, &mut world);
            (answer, world.script.runs(), clock.waits(), world.reason, world.budget.available(), world.breaker.state())
        });
        prop_assert_eq!(first.1, first.2.len() + 1);
        for other in others {
            prop_assert_eq!(&other, &first);
        }
    }
}
