//! The one place that decides whether to retry and how long to wait.

use crate::failure::Failure;
use crate::guards::{self, Ticket};
use crate::report::Site;
use crate::schedule::{PreviousWait, Settings};
use crate::time::Moment;
use crate::{Breaker, Budget, Cancel, GiveUp, Verdict};
use std::fmt::Display;
use std::time::Duration;

/// All that a call remembers from one attempt to the next.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub(crate) failed: u32,
    pub(crate) previous: PreviousWait,
}

impl Progress {
    pub const NEW: Self = Self { failed: 0, previous: PreviousWait::NONE };
}

/// What a decision depends on. Built for each failure, so that no guard is borrowed across the body.
#[derive(Clone, Copy)]
pub struct Engine<'a> {
    pub settings: &'a Settings<'a>,
    pub site: &'a Site,
    pub start: Moment,
    pub budget: Option<&'a Budget>,
    pub breaker: Option<&'a Breaker>,
    pub cancel: Option<&'a Cancel>,
}

impl Engine<'_> {
    /// The wait before the next attempt and the tokens paid for it, or why there is none.
    #[inline]
    pub fn decide<E, V>(
        self,
        progress: &mut Progress,
        failure: &Failure<E, V>,
    ) -> Result<(Duration, Ticket), GiveUp> {
        let text = failure.text();
        let text = text.as_ref().map(|text| text as &dyn Display);
        self.decide_cold(progress, failure.verdict, failure.last.is_err(), text)
    }

    /// The checks are in the order of [`GiveUp`]'s variants.
    #[cold]
    #[inline(never)]
    fn decide_cold(
        &self,
        progress: &mut Progress,
        verdict: Verdict,
        is_error: bool,
        text: Option<&dyn Display>,
    ) -> Result<(Duration, Ticket), GiveUp> {
        let settings = self.settings;
        progress.failed = progress.failed.saturating_add(1);
        let hint = match verdict {
            Verdict::Stop => return Err(GiveUp::Permanent),
            Verdict::Retry => None,
            Verdict::RetryAfter(hint) => Some(hint),
        };
        if progress.failed >= settings.attempt_limit() {
            return Err(GiveUp::Exhausted);
        }
        if is_error && guards::retries_are_suppressed() {
            return Err(GiveUp::Nested);
        }
        self.check_cancel()?;
        let delay = match hint {
            Some(hint) if hint <= settings.max_retry_after => {
                settings.draw_hinted_wait(hint, self.check_deadline(hint)?)
            }
            Some(_) if !settings.ignore_long_hints => return Err(GiveUp::RetryAfterTooLong),
            _ => {
                let delay = settings.draw_wait(progress.failed, progress.previous);
                self.check_deadline(delay)?;
                delay
            }
        };
        self.check_breaker()?;
        let ticket = match self.budget {
            Some(budget) if is_error => budget.withdraw().ok_or(GiveUp::Budget)?,
            _ => Ticket::FREE,
        };
        progress.previous = PreviousWait::new(delay);
        self.site.retrying(progress.failed, delay, text);
        Ok((delay, ticket))
    }

    /// Whether a granted wait may still begin, since a hook takes time and may cancel.
    pub fn confirm(self, delay: Duration) -> Result<(), GiveUp> {
        self.check_cancel()?;
        self.check_deadline(delay)?;
        self.check_breaker()
    }

    #[inline]
    fn check_cancel(&self) -> Result<(), GiveUp> {
        if self.cancel.is_some_and(Cancel::is_cancelled) { Err(GiveUp::Cancelled) } else { Ok(()) }
    }

    /// The time left, if `delay` fits in it.
    #[inline]
    fn check_deadline(&self, delay: Duration) -> Result<Duration, GiveUp> {
        self.settings.time_left(self.start).filter(|left| delay <= *left).ok_or(GiveUp::Deadline)
    }

    #[inline]
    fn check_breaker(&self) -> Result<(), GiveUp> {
        if self.breaker.is_none_or(Breaker::is_closed) { Ok(()) } else { Err(GiveUp::Breaker) }
    }
}
