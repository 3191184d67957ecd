//! Where waits fall, and how evenly.

use crate::common::{ms, secs, seeded};
use crate::waits_of;
use proptest::prelude::*;
use retry_runtime::testing::Clock;
use retry_runtime::{Backoff, Jitter, Policy};
use std::time::Duration;

const BACKOFFS: [Backoff; 4] =
    [Backoff::Fixed, Backoff::Linear, Backoff::Exponential, Backoff::Fibonacci];

#[track_caller]
fn assert_within(waits: &[Duration], windows: &[(u64, u64)]) {
    assert_eq!(waits.len(), windows.len());
    for (wait, (low, high)) in waits.iter().zip(windows) {
        assert!((ms(*low)..=ms(*high)).contains(wait), "{wait:?} is not within {low}..={high} ms");
    }
}

/// These hold for every draw, so they need no seed.
#[tokio::test(start_paused = true)]
async fn each_form_stays_in_its_window() {
    for _ in 0..50 {
        assert_within(
            &waits_of!(attempts = 4, jitter = 0.2),
            &[(1000, 1200), (2000, 2400), (4000, 4800)],
        );
        assert_within(&waits_of!(jitter = -0.25..0.25), &[(750, 1250), (1500, 2500)]);
        assert_within(&waits_of!(jitter = "full"), &[(0, 1000), (0, 2000)]);
        assert_within(&waits_of!(), &[(0, 1000), (0, 2000)]);
        assert_within(&waits_of!(jitter = "equal"), &[(500, 1000), (1000, 2000)]);
        assert_within(&waits_of!(delay = "60s", jitter = 0.2), &[(50_000, 60_000); 2]);
        let waits = waits_of!(jitter = "decorrelated", max_delay = "5s");
        assert_within(&waits, &[(1000, 3000), (1000, 5000.min(3 * waits[0].as_millis() as u64))]);
    }
}

/// Each tenth of the window must get a tenth of 10,000 draws, give or take four deviations.
#[track_caller]
fn assert_even(policy: Policy, number: usize, low: u64, high: u64) {
    let _clock = Clock::start(7);
    let mut tenths = [0; 10];
    for _ in 0..10_000 {
        let wait = policy.clone().attempts(u32::MAX).waits().nth(number - 1).unwrap();
        assert_within(&[wait], &[(low, high)]);
        tenths[((wait - ms(low)).div_duration_f64(ms(high - low)) * 10.0).min(9.0) as usize] += 1;
    }
    assert!(tenths.iter().all(|count| (880..=1120).contains(count)), "{policy:?}: {tenths:?}");
}

#[test]
fn each_jitter_is_even_below_the_cap_and_at_it() {
    let windows = [
        (Jitter::Full, (0, 1000), (0, 60_000)),
        (Jitter::Equal, (500, 1000), (30_000, 60_000)),
        (Jitter::fraction(0.2), (1000, 1200), (50_000, 60_000)),
        (Jitter::range(-0.25, 0.25), (750, 1250), (36_000, 60_000)),
        (Jitter::range(-0.25, 0.0), (750, 1000), (45_000, 60_000)),
    ];
    for (jitter, first, capped) in windows {
        assert_even(Policy::new().jitter(jitter), 1, first.0, first.1);
        assert_even(Policy::new().jitter(jitter), 20, capped.0, capped.1);
    }
    let decorrelated = Policy::new().jitter(Jitter::Decorrelated);
    assert_even(decorrelated.clone(), 1, 1000, 3000);
    assert_even(decorrelated.max_delay(secs(2)), 5, 1000, 2000);
}

#[test]
fn nothing_piles_up_on_a_cap_near_the_delay() {
    let policy = Policy::new().delay(ms(800)).max_delay(ms(1200)).jitter(Jitter::fraction(0.5));
    assert_even(policy.clone(), 1, 800, 1200);
    assert_even(policy, 2, 800, 1200);
}

#[test]
fn very_late_waits_stay_in_the_window_at_the_cap() {
    let _clock = Clock::start(7);
    let windows = [
        (Jitter::None, (60_000, 60_000)),
        (Jitter::Full, (1, 60_000)),
        (Jitter::Equal, (30_000, 60_000)),
        (Jitter::fraction(0.2), (50_000, 60_000)),
        (Jitter::Decorrelated, (60_000, 60_000)),
    ];
    for (backoff, (jitter, window)) in
        BACKOFFS.into_iter().flat_map(|backoff| windows.map(|row| (backoff, row)))
    {
        let policy = Policy::new()
            .attempts(u32::MAX)
            .backoff(backoff)
            .delay(secs(60))
            .max_delay(secs(60))
            .jitter(jitter);
        for number in [70, 1025, u32::MAX - 1] {
            assert_within(&[policy.waits().nth(number as usize - 1).unwrap()], &[window]);
        }
        assert_eq!(*policy.wait_range(u32::MAX).end(), secs(60));
    }
}

fn durations() -> impl Strategy<Value = Duration> {
    prop_oneof![
        (0..100_000u64).prop_map(ms),
        (any::<u64>(), 0..1_000_000_000u32)
            .prop_map(|(seconds, nanos)| Duration::new(seconds, nanos)),
        prop::sample::select(vec![Duration::ZERO, Duration::from_nanos(1), Duration::MAX]),
    ]
}

fn numbers() -> impl Strategy<Value = u32> {
    prop_oneof![1..200u32, 1..u32::MAX]
}

proptest! {
    #![proptest_config(seeded(2_000))]

    #[test]
    fn no_settings_panic_or_pass_the_cap(
        backoff in prop::sample::select(&BACKOFFS[..]),
        (delay, increment, cap) in (durations(), durations(), durations()),
        (factor, low, high) in (prop::num::f64::ANY, prop::num::f64::ANY, prop::num::f64::ANY),
        list in prop::option::of(prop::collection::vec(durations(), 0..4)),
        (form, number, seed) in (0..6usize, numbers(), any::<u64>()),
    ) {
        let _clock = Clock::start(seed);
        let jitters = [Jitter::None, Jitter::Full, Jitter::Equal, Jitter::Decorrelated, Jitter::fraction(high), Jitter::range(low, high)];
        let mut policy = Policy::new().attempts(u32::MAX).backoff(backoff).delay(delay).increment(increment).max_delay(cap).factor(factor).jitter(jitters[form]);
        if let Some(list) = list {
            policy = policy.delays_from(list);
        }
        let wait = policy.waits().nth(number as usize - 1).unwrap();
        prop_assert!(wait <= cap);
        prop_assert!(policy.wait_range(number).contains(&wait));
    }

    #[test]
    fn a_wait_is_within_the_window_that_floating_point_predicts(
        (delay, cap) in (1..10_000u64, 1..1_000_000u64),
        (factor, one, other) in (1.0..4.0f64, -1.0..1.0f64, -1.0..1.0f64),
        (number, seed) in (numbers(), any::<u64>()),
    ) {
        let _clock = Clock::start(seed);
        let (low, high) = (one.min(other), one.max(other));
        let policy = Policy::new().attempts(u32::MAX).delay(ms(delay)).max_delay(ms(cap)).factor(factor).jitter(Jitter::range(low, high));
        let wait = policy.waits().nth(number as usize - 1).unwrap().as_secs_f64() * 1e3;
        let base = (delay as f64 * factor.powf(f64::from(number - 1))).min(cap as f64 / (1.0 + high.max(0.0)));
        prop_assert!((base * (1.0 + low) - 1e-5..=base * (1.0 + high) + 1e-5).contains(&wait));
    }

    #[test]
    fn a_decorrelated_wait_is_at_most_three_times_the_last(delay in 1..10_000u64, seed in any::<u64>()) {
        let _clock = Clock::start(seed);
        let mut last = ms(delay);
        for wait in Policy::new().attempts(20).delay(last).jitter(Jitter::Decorrelated).waits() {
            prop_assert!((ms(delay)..=secs(60).min(3 * last)).contains(&wait));
            last = wait;
        }
    }
}
