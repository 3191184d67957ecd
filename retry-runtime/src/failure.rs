//! A failed attempt, on its way through the engine, the hooks and back to the caller.

use crate::engine::Progress;
use crate::guards::Permit;
use crate::report::{ErrorText, Printer, Site};
use crate::time::Moment;
use crate::{Breaker, GiveUp, GiveUpEvent, RetryEvent, Verdict};
use std::fmt::Display;
use std::time::Duration;

/// An attempt that did not succeed: an error, or a value of type `V` that `until` rejected.
pub struct Failure<E, V> {
    pub(crate) last: Result<V, E>,
    pub(crate) verdict: Verdict,
    printer: Printer<E>,
}

impl<E, V> Failure<E, V> {
    #[inline]
    pub fn error(verdict: Verdict, printer: Printer<E>, error: E) -> Self {
        Self { last: Err(error), verdict, printer }
    }

    #[inline]
    pub fn rejected(value: V) -> Self {
        Self { last: Ok(value), verdict: Verdict::Retry, printer: None }
    }

    #[inline]
    pub fn into_last(self) -> Result<V, E> {
        self.last
    }

    /// Tells the breaker. A permanent error and a rejected value both show that the service answers.
    #[inline]
    pub fn report_to(&self, breaker: &Breaker, permit: Permit) {
        if self.last.is_ok() || self.verdict == Verdict::Stop {
            permit.succeeded(breaker);
        } else {
            permit.failed(breaker);
        }
    }

    /// Records that the call ends with this failure.
    #[inline]
    pub fn give_up(&self, site: &Site, progress: Progress, reason: GiveUp) {
        let text = self.text();
        site.giving_up(progress.failed, reason, text.as_ref().map(|text| text as &dyn Display));
    }

    pub fn into_retry_event(
        self,
        progress: Progress,
        start: Moment,
        delay: Duration,
    ) -> Lent<RetryEvent<E>, V> {
        let (attempt, elapsed) = (progress.failed, start.elapsed());
        self.lend(|error, printer| RetryEvent { attempt, delay, elapsed, error, printer })
    }

    pub fn into_give_up_event(
        self,
        progress: Progress,
        start: Moment,
        reason: GiveUp,
    ) -> Lent<GiveUpEvent<E>, V> {
        let (attempts, elapsed) = (progress.failed, start.elapsed());
        self.lend(|error, printer| GiveUpEvent { attempts, reason, elapsed, error, printer })
    }

    #[inline]
    pub(crate) fn text(&self) -> Option<ErrorText<'_, E>> {
        ErrorText::new(self.last.as_ref().err(), self.printer)
    }

    /// Events have no lifetime parameter, so they own the error while a hook runs.
    fn lend<Event>(self, event: impl FnOnce(Option<E>, Printer<E>) -> Event) -> Lent<Event, V> {
        let (value, error) = match self.last {
            Ok(value) => (Some(value), None),
            Err(error) => (None, Some(error)),
        };
        Lent { event: event(error, self.printer), value, verdict: self.verdict }
    }
}

/// A failure whose error has moved into an event.
pub struct Lent<Event, V> {
    pub event: Event,
    value: Option<V>,
    verdict: Verdict,
}

impl<Event, V> Lent<Event, V> {
    pub fn take_back<E>(self) -> Failure<E, V>
    where
        Event: HoldsError<E>,
    {
        let (error, printer) = self.event.into_error();
        let last = match (self.value, error) {
            (Some(value), _) => Ok(value),
            (None, Some(error)) => Err(error),
            (None, None) => unreachable!("`lend` fills one of the two, and hooks only borrow"),
        };
        Failure { last, verdict: self.verdict, printer }
    }
}

pub trait HoldsError<E> {
    fn into_error(self) -> (Option<E>, Printer<E>);
}

impl<E> HoldsError<E> for RetryEvent<E> {
    fn into_error(self) -> (Option<E>, Printer<E>) {
        (self.error, self.printer)
    }
}

impl<E> HoldsError<E> for GiveUpEvent<E> {
    fn into_error(self) -> (Option<E>, Printer<E>) {
        (self.error, self.printer)
    }
}
