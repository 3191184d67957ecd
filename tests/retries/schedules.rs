//! The waits before jitter.

use crate::common::{BUSY, ms, secs};
use crate::waits_of;
use std::time::Duration;

#[tokio::test(start_paused = true)]
async fn each_backoff_follows_its_formula() {
    assert_eq!(waits_of!(attempts = 4, backoff = "fixed"), [1, 1, 1].map(secs));
    assert_eq!(
        waits_of!(attempts = 5, backoff = "linear", increment = "2s", jitter = "none"),
        [1, 3, 5, 7].map(secs)
    );
    assert_eq!(
        waits_of!(attempts = 4, backoff = "linear", delay = "2s", jitter = "none"),
        [2, 4, 6].map(secs)
    );
    assert_eq!(waits_of!(attempts = 6, jitter = "none"), [1, 2, 4, 8, 16].map(secs));
    assert_eq!(waits_of!(attempts = 4, factor = 3, jitter = 0), [1, 3, 9].map(secs));
    assert_eq!(
        waits_of!(attempts = 7, backoff = "fibonacci", jitter = "none"),
        [1, 1, 2, 3, 5, 8].map(secs)
    );
}

#[tokio::test(start_paused = true)]
async fn a_list_sets_the_attempts_and_ends_in_the_cap_or_its_last_entry() {
    assert_eq!(waits_of!(delays = ["1s", "3s", "2m"]), [1, 3, 120].map(secs));
    assert_eq!(waits_of!(attempts = 5, delays = ["1s", "3s"]), [1, 3, 3, 3].map(secs));
    let capped = waits_of!(attempts = 6, delays = ["1s", "3s", "7s", "15s"], max_delay = "60s");
    assert_eq!(capped, [1, 3, 7, 15, 60].map(secs));
}

#[tokio::test(start_paused = true)]
async fn growing_waits_stop_at_a_minute_and_fixed_ones_do_not() {
    assert_eq!(waits_of!(attempts = 4, delay = "20s", jitter = "none"), [20, 40, 60].map(secs));
    assert_eq!(waits_of!(backoff = "fixed", delay = "1d"), [secs(86_400); 2]);
}

#[tokio::test(start_paused = true)]
async fn the_delay_is_not_the_base_of_the_power() {
    assert_eq!(waits_of!(attempts = 4, delay = "50ms", jitter = "none"), [50, 100, 200].map(ms));
}

#[tokio::test(start_paused = true)]
async fn a_hundred_doublings_do_not_overflow() {
    let waits = waits_of!(attempts = 100, max_delay = "10s", jitter = "none");
    assert_eq!(waits[..4], [1, 2, 4, 8].map(secs));
    assert_eq!(waits[4..], [secs(10); 95]);
}

#[tokio::test(start_paused = true)]
async fn success_ends_the_call() {
    assert_eq!(waits_of!([BUSY, Ok(1), BUSY] => attempts = 9, backoff = "fixed"), [secs(1)]);
}

#[tokio::test(start_paused = true)]
async fn duration_strings_take_fractions_and_several_units() {
    let waits =
        waits_of!(delays = ["250ms", "1.5s", "1m 30s", "1m30s", "0.1h", "2000us", "3000000ns"]);
    assert_eq!(waits, [250, 1_500, 90_000, 90_000, 360_000, 2, 3].map(ms));
}

#[tokio::test(start_paused = true)]
async fn the_longest_duration_does_not_overflow_the_timer() {
    let waits = waits_of!(attempts = 2, backoff = "fixed", delay = Duration::MAX, jitter = 1.0);
    assert!(waits[0] > secs(10 * 365 * 86_400));
}
