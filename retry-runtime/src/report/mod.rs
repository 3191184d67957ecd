//! Telemetry: what `tracing` and `metrics` are told about retries and give-ups.

#[cfg(feature = "metrics")]
mod counters;
#[cfg(feature = "tracing")]
mod events;
mod text;

pub(crate) use text::ErrorText;
pub use text::Printer;

use crate::GiveUp;
use std::fmt::Display;
use std::time::Duration;

/// The function that retries. Empty unless a telemetry feature is on.
pub struct Site {
    #[cfg(any(feature = "tracing", feature = "metrics"))]
    type_name: fn() -> &'static str,
    #[cfg(feature = "metrics")]
    retries_key: std::sync::OnceLock<metrics::Key>,
}

#[cfg_attr(not(feature = "tracing"), allow(unused_variables))]
impl Site {
    /// Named after where `T`, a closure or the attribute's `__RetrySite`, is defined.
    ///
    /// A type's name has what `module_path!` lacks: the type that a method belongs to.
    pub const fn of<T>() -> Self {
        Self {
            #[cfg(any(feature = "tracing", feature = "metrics"))]
            type_name: std::any::type_name::<T>,
            #[cfg(feature = "metrics")]
            retries_key: std::sync::OnceLock::new(),
        }
    }

    #[cfg(any(feature = "tracing", feature = "metrics"))]
    fn function(&self) -> &'static str {
        (self.type_name)().trim_end_matches("::__RetrySite").trim_end_matches("::{{closure}}")
    }

    #[inline]
    pub(crate) fn retrying(&self, attempt: u32, delay: Duration, error: Option<&dyn Display>) {
        #[cfg(feature = "tracing")]
        events::retrying(self, attempt, delay, error);
        #[cfg(feature = "metrics")]
        counters::retrying(self);
    }

    #[cfg_attr(any(feature = "tracing", feature = "metrics"), cold)]
    #[cfg_attr(not(any(feature = "tracing", feature = "metrics")), inline)]
    pub(crate) fn giving_up(&self, attempt: u32, reason: GiveUp, error: Option<&dyn Display>) {
        #[cfg(feature = "tracing")]
        events::giving_up(self, attempt, reason, error);
        #[cfg(feature = "metrics")]
        counters::giving_up(self, reason);
    }
}
