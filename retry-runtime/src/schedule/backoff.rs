//! The waits before jitter.

use super::Settings;
use super::nanos::{self, Nanos};

/// How waits grow. Wait `n` counts from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backoff {
    /// `delay`, every time.
    Fixed,
    /// `delay + (n - 1) × increment`.
    Linear,
    /// `delay × factor^(n - 1)`.
    #[default]
    Exponential,
    /// `delay` times 1, 1, 2, 3, 5, 8 and so on.
    Fibonacci,
}

impl Settings<'_> {
    /// Wait `number` before the cap and jitter.
    pub(super) fn base_wait(&self, number: u32) -> Nanos {
        let steps = number.saturating_sub(1);
        if let Some(list) = self.delays {
            let listed = list.get(steps as usize).copied();
            let wait = listed.or(self.max_delay).or(list.last().copied());
            return wait.unwrap_or(self.delay).as_nanos();
        }
        let delay = self.delay.as_nanos();
        match self.backoff {
            Backoff::Fixed => delay,
            Backoff::Linear => {
                let increment = self.increment.unwrap_or(self.delay).as_nanos();
                delay + increment * Nanos::from(steps)
            }

            // `max` also turns a NaN into 1.
            Backoff::Exponential => nanos::scale(delay, self.factor.max(1.0).powf(steps.into())),
            Backoff::Fibonacci => delay.saturating_mul(fibonacci(steps)),
        }
    }
}

fn fibonacci(steps: u32) -> Nanos {
    // By this step even a delay of one nanosecond has passed `Duration::MAX`.
    const SATURATED: u32 = 140;
    let step = |(current, next): (Nanos, Nanos), _| (next, current + next);
    (0..steps.min(SATURATED)).fold((1, 1), step).0
}
