//! Which errors are worth another attempt.

use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

/// What to do about an error. A `bool` converts: `true` is `Retry`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Retry after the computed wait.
    Retry,
    /// Retry after at least this long, as the server asked.
    ///
    /// `max_delay` does not shorten it and jitter only adds to it. If it is above
    /// `max_retry_after` or would end past the deadline, the call gives up at once.
    RetryAfter(Duration),
    /// The error is permanent: return it.
    Stop,
}

impl From<bool> for Verdict {
    #[inline]
    fn from(retry: bool) -> Self {
        if retry { Self::Retry } else { Self::Stop }
    }
}

/// Judges errors of type `E`: a function from `&E` to `bool` or [`Verdict`], or a classifier value.
///
/// `Marker` only keeps this crate's blanket implementations apart. The compiler infers it; leave
/// it out when you implement the trait.
///
/// ```
/// use retry_runtime::{Classify, Policy, Verdict};
///
/// #[derive(Clone)]
/// struct Codes(&'static [u16]);
///
/// impl Classify<u16> for Codes {
///     fn classify(&self, code: &u16) -> Verdict {
///         self.0.contains(code).into()
///     }
/// }
///
/// let policy = Policy::new().is_retryable(Codes(&[503]));
/// assert_eq!(policy.run(|| Err::<(), u16>(404)), Err(404));
/// ```
#[diagnostic::on_unimplemented(
    message = "this cannot tell whether to retry an error of type `{E}`",
    label = "not a predicate or classifier for `{E}`",
    note = "give `is_retryable` a function or closure from `&{E}` to `bool` or `Verdict`, such as `|error| error.is_transient()`"
)]
pub trait Classify<E, Marker = ()> {
    /// The verdict on `error`.
    fn classify(&self, error: &E) -> Verdict;

    /// The wait that the server asked for, if `error` carries one.
    ///
    /// Used when another predicate has overruled this classifier and chosen to retry.
    fn hint(&self, error: &E) -> Option<Duration> {
        match self.classify(error) {
            Verdict::RetryAfter(hint) => Some(hint),
            Verdict::Retry | Verdict::Stop => None,
        }
    }
}

/// The classifier of a [`Policy`](crate::Policy) that was given none: every error is retried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RetryAll;

impl<E> Classify<E> for RetryAll {
    #[inline]
    fn classify(&self, _: &E) -> Verdict {
        Verdict::Retry
    }
}

pub struct FunctionMarker<V>(PhantomData<V>);

#[diagnostic::do_not_recommend]
impl<E, V: Into<Verdict>, F: Fn(&E) -> V + ?Sized> Classify<E, FunctionMarker<V>> for F {
    #[inline]
    fn classify(&self, error: &E) -> Verdict {
        self(error).into()
    }
}

pub struct PointerMarker<M>(PhantomData<M>);

/// Pointers that are not themselves functions, so that a classifier can live in a field or static.
macro_rules! classify_through {
    ($([$($param:tt)*] $pointer:ty, $marker:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<E, $($param)*> Classify<E, PointerMarker<$marker>> for $pointer {
            fn classify(&self, error: &E) -> Verdict {
                C::classify(self, error)
            }

            fn hint(&self, error: &E) -> Option<Duration> {
                C::hint(self, error)
            }
        }
    )*};
}

classify_through! {
    [M, C: Classify<E, M> + ?Sized] Arc<C>, M;
    [M, C: Classify<E, M> + ?Sized] &Arc<C>, (M,);
    [M, C: Classify<E, M> + ?Sized] Rc<C>, M;
    [M, C: Classify<E, M>] LazyLock<C>, M;
    [C: Classify<E> + ?Sized] &C, ();
}

/// A plain "yes" from a predicate does not discard what the server told the policy's classifier.
#[inline]
pub fn keep_hint(verdict: Verdict, hint: impl FnOnce() -> Option<Duration>) -> Verdict {
    match verdict {
        Verdict::Retry => hint().map_or(verdict, Verdict::RetryAfter),
        Verdict::RetryAfter(_) | Verdict::Stop => verdict,
    }
}
