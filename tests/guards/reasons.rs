//! Where several reasons to give up apply, the first in `GiveUp`'s order is reported.

use crate::common::{Answer, BUSY, Error, FATAL, secs};
use retry_runtime::testing::Clock;
use retry_runtime::{Breaker, Budget, Cancel, GiveUp, Policy};

#[test]
fn each_reason_outranks_all_later_ones() {
    use GiveUp as Why;
    let order = [
        Why::Permanent,
        Why::Exhausted,
        Why::Nested,
        Why::Cancelled,
        Why::RetryAfterTooLong,
        Why::Deadline,
        Why::Breaker,
        Why::Budget,
    ];
    for (first, expected) in order.into_iter().enumerate() {
        let applies = |reason| order[first..].contains(&reason);
        let choose = |reason, yes, no| if applies(reason) { yes } else { no };
        let (clock, cancel, budget) = (Clock::start(1), Cancel::new(), Budget::new(0));
        let breaker = Breaker::new(choose(Why::Breaker, 1, 9), secs(60));
        if applies(Why::Cancelled) {
            cancel.cancel();
        }
        let hint = secs(choose(Why::RetryAfterTooLong, 3600, 10).into());
        let answer: Answer =
            if applies(Why::Permanent) { FATAL } else { Err(Error::Throttled(hint)) };
        let policy = Policy::new()
            .attempts(choose(Why::Exhausted, 1, 9))
            .deadline(secs(choose(Why::Deadline, 1, 99).into()));
        let (policy, mut reason) = (policy.is_retryable(Error::verdict), None);
        let inner = || {
            let call = policy.call(|| answer).cancel(&cancel).breaker(&breaker).budget(&budget);
            assert_eq!(call.on_give_up(|event| reason = Some(event.reason())).run(), answer);
            BUSY
        };
        assert_eq!(
            Policy::new().attempts(1).call(inner).inner_retries(!applies(Why::Nested)).run(),
            BUSY
        );
        assert_eq!((reason, clock.waits()), (Some(expected), Vec::new()));
    }
}
