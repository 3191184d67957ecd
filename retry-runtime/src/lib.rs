//! Retries for any function, sync or async, with one attribute.
//!
//! ```
//! use retry_runtime::retry;
//! use std::{io, net::TcpStream};
//!
//! #[retry(attempts = 5, delay = "100ms", is_retryable = retry_runtime::io::is_transient)]
//! fn connect(address: &str) -> io::Result<TcpStream> {
//!     TcpStream::connect(address)
//! }
//! ```
//!
//! | To | See |
//! |---|---|
//! | look up an option | [`retry`] |
//! | share settings, or retry a closure | [`Policy`], [`Call`] |
//! | keep retries from deepening an outage | [`Budget`], [`Breaker`] |
//! | stop waiting at shutdown | [`Cancel`] |
//! | repeat a write safely | [`Attempt::idempotency_key`] |
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `tokio` (default) | tokio's timer and clock, used inside a tokio runtime |
//! | `http` | the modules `http` and `presets` |
//! | `reqwest`, `ureq` | `http`, with that client's responses and errors |
//! | `config` | the module `config`: policies from YAML, TOML, JSON or the environment |
//! | `tracing`, `metrics` | an event, or a count, for each retry and give-up |
//! | `test-util` | the module `testing`: a virtual clock |

#![forbid(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod attempt;
mod call;
mod classify;
#[cfg(any(feature = "http", feature = "config"))]
mod duration_text;
mod errors;
mod event;
mod guards;
mod policy;
mod random;
mod schedule;
mod waits;

// Nothing in these is public API, though the expansion reaches parts of them through `__private`.
#[doc(hidden)]
mod engine;
#[doc(hidden)]
mod expansion;
#[doc(hidden)]
mod failure;
#[doc(hidden)]
mod outcome;
#[doc(hidden)]
mod report;
#[doc(hidden)]
mod time;

#[cfg(feature = "config")]
pub mod config;
#[cfg(feature = "http")]
pub mod http;
pub mod io;
#[cfg(feature = "http")]
pub mod presets;
#[cfg(feature = "test-util")]
pub mod testing;

pub use attempt::{Attempt, IdempotencyKey};
pub use call::Call;
pub use classify::{Classify, RetryAll, Verdict};
pub use errors::{BreakerOpen, TimedOut};
pub use event::{GiveUp, GiveUpEvent, RetryEvent};
pub use guards::{Breaker, BreakerState, Budget, Cancel};
pub use policy::Policy;
pub use retry_macros::retry;
pub use schedule::{Backoff, Jitter};
pub use waits::Waits;

/// What the attribute's expansion calls. Not public API: it changes without notice.
#[doc(hidden)]
pub mod __private {
    pub use crate::attempt::{UNUSED_KEY, attempt, new_key};
    pub use crate::classify::keep_hint;
    pub use crate::engine::{Case, Engine, Progress, cold};
    pub use crate::expansion::*;
    pub use crate::failure::Failure;
    pub use crate::guards::{admit, cancellable, cancellable_block, listen, refund};
    pub use crate::guards::{scope_attempt, scope_attempt_async};
    pub use crate::report::Site;
    pub use crate::schedule::Settings;
    pub use crate::time::{Moment, block, is_virtual, sleep, time_limit};
    pub use crate::{Attempt, Backoff, Breaker, Budget, Cancel, GiveUp, Jitter, Policy, Verdict};
}
