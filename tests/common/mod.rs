//! What the test programs share.
#![allow(dead_code, reason = "each test program uses a part")]

use proptest::test_runner::{Config, RngSeed};
use retry_runtime::{BreakerOpen, TimedOut, Verdict};
use std::cell::RefCell;
use std::time::Duration;
use tokio::time::Instant;

pub const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

pub const fn secs(seconds: u64) -> Duration {
    Duration::from_secs(seconds)
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("busy")]
    Busy,
    #[error("fatal")]
    Fatal,
    #[error("throttled")]
    Throttled(Duration),
    #[error("too slow")]
    TimedOut(#[from] TimedOut),
    #[error("shut out")]
    Open(#[from] BreakerOpen),
}

impl Error {
    pub fn verdict(&self) -> Verdict {
        match self {
            Self::Busy | Self::TimedOut(_) => Verdict::Retry,
            Self::Throttled(hint) => Verdict::RetryAfter(*hint),
            Self::Fatal | Self::Open(_) => Verdict::Stop,
        }
    }
}

pub type Answer = Result<u32, Error>;
pub const BUSY: Answer = Err(Error::Busy);
pub const FATAL: Answer = Err(Error::Fatal);
pub const OPEN: Answer = Err(Error::Open(BreakerOpen));

/// A service that gives its answers in turn, repeats the last, and notes when it was called.
pub struct Script {
    answers: Vec<Answer>,
    calls: RefCell<Vec<Instant>>,
}

impl Script {
    pub fn new(answers: impl Into<Vec<Answer>>) -> Self {
        Self { answers: answers.into(), calls: RefCell::default() }
    }

    pub fn down() -> Self {
        Self::new([BUSY])
    }

    pub fn call(&self) -> Answer {
        let answer = self.answers[self.runs().min(self.answers.len() - 1)];
        self.calls.borrow_mut().push(Instant::now());
        answer
    }

    pub fn runs(&self) -> usize {
        self.calls.borrow().len()
    }

    /// The time between calls, by tokio's clock.
    pub fn gaps(&self) -> Vec<Duration> {
        self.calls.borrow().windows(2).map(|pair| pair[1] - pair[0]).collect()
    }
}

/// The waits of an async function with these options, on tokio's clock. By default it always fails.
#[macro_export]
macro_rules! waits_of {
    ($answers:expr => $($options:tt)*) => {{
        #[retry_runtime::retry($($options)*)]
        async fn call(script: &$crate::common::Script) -> $crate::common::Answer {
            script.call()
        }
        let (script, start) = ($crate::common::Script::new($answers), tokio::time::Instant::now());
        let _ = call(&script).await;
        assert_eq!(start.elapsed(), script.gaps().iter().sum(), "a wait followed the last attempt");
        script.gaps()
    }};
    ($($options:tt)*) => { $crate::waits_of!([$crate::common::BUSY] => $($options)*) };
}
