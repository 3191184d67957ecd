//! A call that succeeds at once allocates nothing, reads no clock and draws no random number.

mod common;

use common::{Answer, BUSY, Error, ms, secs};
use futures::FutureExt;
use retry_runtime::testing::Clock;
use retry_runtime::{Breaker, Budget, Cancel, Policy, retry};
use std::time::Duration;

static BUDGET: Budget = Budget::new(500);
static BREAKER: Breaker = Breaker::new(5, secs(30));
static CANCEL: Cancel = Cancel::new();

#[retry(attempts = 3, backoff = "exponential", jitter = 0.2, is_retryable = Error::verdict, clone(answer))]
fn literal(answer: Answer) -> Answer {
    answer
}

#[retry(delays = delays, jitter = spread, budget = BUDGET, breaker = BREAKER, cancel = CANCEL, inner_retries = false, bind = attempt)]
async fn dynamic(delays: &[Duration], spread: f64) -> Answer {
    Ok(attempt.number())
}

#[retry(policy = policy)]
async fn with_policy(policy: &Policy) -> Answer {
    Ok(1)
}

#[retry(timeout = "1s")]
async fn limited() -> Answer {
    Ok(1)
}

fn succeed_in_every_way() {
    assert_eq!(literal(Ok(1)), Ok(1));
    assert_eq!(dynamic(&[ms(1), ms(2)], 0.5).now_or_never(), Some(Ok(1)));
    assert_eq!(with_policy(&Policy::new()).now_or_never(), Some(Ok(1)));
    assert_eq!(Policy::new().run(|| Some(1)), Some(1));
}

#[test]
fn no_allocation() {
    assert_eq!(allocation_counter::measure(succeed_in_every_way).count_total, 0);
    let with_timeout = || assert_eq!(limited().now_or_never(), Some(Ok(1)));
    assert_eq!(allocation_counter::measure(with_timeout).count_total, 0);
    assert_eq!(
        allocation_counter::measure(|| drop(std::hint::black_box(Box::new(1)))).count_total,
        1
    );
}

#[test]
fn no_draw() {
    let [undisturbed, after_successes] = [|| (), succeed_in_every_way].map(|before| {
        let clock = Clock::start(1);
        before();
        assert_eq!(literal(BUSY), BUSY);
        clock.waits()
    });
    assert_eq!(undisturbed, after_successes);
}

#[test]
fn the_future_grows_by_at_most_32_bytes() {
    async fn bare(number: &u32) -> Answer {
        std::future::ready(Answer::Ok(*number)).await?;
        Ok(1)
    }
    #[retry(attempts = 3, backoff = "exponential", jitter = 0.2)]
    async fn annotated(number: &u32) -> Answer {
        std::future::ready(Answer::Ok(*number)).await?;
        Ok(1)
    }
    assert!(size_of_val(&annotated(&1)) <= size_of_val(&bare(&1)) + 32);
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod system_calls {
    use super::*;
    use std::cell::Cell;
    use std::io::{Read, Write};

    thread_local! {
        static READINGS: Cell<u32> = const { Cell::new(0) };
    }

    /// Stands in for libc's function in this program, to count its calls.
    #[unsafe(no_mangle)]
    unsafe extern "C" fn clock_gettime(
        clock: libc::clockid_t,
        time: *mut libc::timespec,
    ) -> libc::c_int {
        READINGS.set(READINGS.get() + 1);
        // SAFETY: the caller's arguments go unchanged to the system call of the same name.
        unsafe { libc::syscall(libc::SYS_clock_gettime, clock, time) as libc::c_int }
    }

    #[test]
    fn only_a_hook_or_a_time_limit_reads_the_clock_and_then_once() {
        #[retry(deadline = "1s", on_retry = |_| ())]
        fn timed() -> Answer {
            Ok(1)
        }
        READINGS.set(0);
        succeed_in_every_way();
        assert_eq!(READINGS.get(), 0);
        assert_eq!((timed(), READINGS.take()), (Ok(1), 1));
        assert_eq!((limited().now_or_never(), READINGS.take()), (Some(Ok(1)), 1));
    }

    #[test]
    fn a_forked_process_draws_other_waits() {
        let draw = || Policy::new().waits().last().unwrap().as_nanos().to_ne_bytes();
        let (first, (mut reader, mut writer)) = (draw(), std::io::pipe().unwrap());
        // SAFETY: the child only draws, writes and exits, so it takes no lock of another thread's.
        let child = unsafe { libc::fork() };
        if child == 0 {
            // SAFETY: leaves without running the parent's destructors.
            unsafe { libc::_exit(writer.write_all(&draw()).is_err().into()) };
        }
        drop(writer);
        let mut of_child = first;
        reader.read_exact(&mut of_child).unwrap();
        assert_ne!(of_child, draw());
    }
}
