//! `Policy`, alone and as `policy = ..`.

use crate::common::{Answer, BUSY, Error, FATAL, Script, ms, secs};
use crate::waits_of;
use retry_runtime::testing::Clock;
use retry_runtime::{Backoff, Jitter, Policy, Verdict, Waits, retry};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

const FIXED: Policy = Policy::new().attempts(4).backoff(Backoff::Fixed).delay(ms(5));
const JUDGING: Policy<fn(&Error) -> Verdict> = FIXED.is_retryable(Error::verdict);

#[tokio::test(start_paused = true)]
async fn a_policy_can_come_from_anywhere() {
    static STATIC: Policy = FIXED;
    static LAZY: LazyLock<Arc<Policy>> = LazyLock::new(|| Arc::new(FIXED));
    fn shared() -> Arc<Policy> {
        Arc::new(FIXED)
    }
    struct Client(Policy);
    impl Client {
        #[retry(policy = self.0)]
        async fn field(&mut self, script: &Script) -> Answer {
            self.0 = Policy::new().attempts(1);
            script.call()
        }
    }
    #[retry(policy = policy)]
    async fn argument(script: &Script, policy: &Policy) -> Answer {
        script.call()
    }
    let (first, second) = (Script::down(), Script::down());
    assert_eq!((Client(FIXED).field(&first).await, argument(&second, &FIXED).await), (BUSY, BUSY));
    let items = [
        waits_of!(policy = FIXED),
        waits_of!(policy = STATIC),
        waits_of!(policy = LAZY),
        waits_of!(policy = &STATIC),
    ];
    let calls = [
        waits_of!(policy = shared()),
        waits_of!(policy = FIXED.attempts(4)),
        first.gaps(),
        second.gaps(),
    ];
    for waits in items.into_iter().chain(calls) {
        assert_eq!(waits, [ms(5); 3]);
    }
}

#[tokio::test(start_paused = true)]
async fn options_override_the_policy() {
    const LISTED: Policy = Policy::new().delays(&[secs(1), secs(2), secs(3)]);
    assert_eq!(waits_of!(policy = FIXED, attempts = 2, delay = "2m"), [secs(120)]);
    assert_eq!(waits_of!(policy = FIXED, delays = ["1s", "2s"]), [1, 2, 2].map(secs));
    assert_eq!(waits_of!(policy = LISTED, max_delay = "2s"), [1, 2, 2].map(secs));
    assert_eq!(waits_of!(policy = LISTED, backoff = "fixed", delay = "9s"), [secs(9); 3]);
}

#[tokio::test(start_paused = true)]
async fn a_predicate_overrules_the_classifier_but_keeps_its_hint() {
    const THROTTLED: Answer = Err(Error::Throttled(secs(7)));
    assert_eq!(waits_of!([THROTTLED, FATAL] => policy = JUDGING), [secs(7)]);
    assert_eq!(
        waits_of!([THROTTLED, FATAL] => policy = JUDGING, is_retryable = |_| true),
        [secs(7), ms(5), ms(5)]
    );
    assert_eq!(waits_of!([THROTTLED] => policy = JUDGING, is_retryable = |_| false), []);

    #[retry(policy = JUDGING, is_retryable = |text| text.is_empty())]
    async fn another_error_type(runs: &mut u32) -> Result<(), &'static str> {
        *runs += 1;
        Err("")
    }
    let mut runs = 0;
    assert_eq!((another_error_type(&mut runs).await, runs), (Err(""), 4));
}

#[test]
fn setters_give_the_same_result_in_any_order() {
    let setters: [fn(Policy) -> Policy; 5] = [
        |policy| policy.delay(secs(100)),
        |policy| policy.backoff(Backoff::Linear),
        |policy| policy.increment(secs(50)),
        |policy| policy.max_delay(secs(120)),
        |policy| policy.jitter(Jitter::None),
    ];
    for first in 0..setters.len() {
        let rotated = || setters.iter().cycle().skip(first).take(setters.len()).collect::<Vec<_>>();
        for order in [rotated(), rotated().into_iter().rev().collect()] {
            let policy = order.into_iter().fold(Policy::new(), |policy, set| set(policy));
            assert_eq!(policy.waits().collect::<Vec<_>>(), [100, 120].map(secs));
        }
    }
}

#[test]
fn an_unset_cap_gives_way_to_a_longer_delay() {
    let waits: Waits = Policy::new().delay(secs(100)).jitter(Jitter::None).waits();
    assert_eq!(waits.collect::<Vec<_>>(), [secs(100); 2]);
}

#[test]
fn the_later_list_replaces_the_earlier() {
    const LIST: &[Duration] = &[secs(1)];
    assert_eq!(
        Policy::new().delays(LIST).delays_from([secs(2)]).waits().collect::<Vec<_>>(),
        [secs(2)]
    );
    assert_eq!(Policy::new().delays_from([secs(2)]).delays(LIST).waits().collect::<Vec<_>>(), LIST);
}

#[test]
fn a_new_policy_equals_the_bare_attribute() {
    #[retry]
    fn bare() -> Answer {
        BUSY
    }
    let [attribute, policy] = [bare, || Policy::new().run(|| BUSY)].map(|call| {
        let clock = Clock::start(3);
        assert_eq!(call(), BUSY);
        clock.waits()
    });
    let _clock = Clock::start(3);
    assert_eq!((&attribute, attribute.len()), (&policy, 2));
    assert_eq!(attribute, Policy::new().waits().collect::<Vec<_>>());
}
