//! Finds the evidence in an error's chain of causes.

use super::as_error::Link;
use super::status_error::Reply;
use crate::errors::TimeLimitReached;
use std::error::Error;
use std::io;
use std::sync::Arc;

/// A `source()` may return its own error, so the walk is bounded.
const MAX_LINKS: usize = 128;

fn chain(error: &Link) -> impl Iterator<Item = &Link> {
    std::iter::successors(Some(error), |&link| cause(link)).take(MAX_LINKS)
}

/// As `source()`, but without skipping what an `io::Error` or an `Arc` holds.
fn cause(link: &Link) -> Option<&Link> {
    #[cfg(feature = "ureq")]
    if let Some(cause) = downcast(link).and_then(super::ureq::cause) {
        return Some(cause);
    }
    if let Some(shared) = link.downcast_ref::<Arc<dyn Error + Send + Sync>>() {
        return Some(&**shared);
    }
    match downcast::<io::Error>(link) {
        Some(error) => error.get_ref().map(|payload| payload as _),
        None => link.source(),
    }
}

/// Large errors are often boxed, and a `Box` stands in the chain in place of what it holds.
pub(super) fn downcast<E: Error + 'static>(link: &Link) -> Option<&E> {
    link.downcast_ref::<E>()
        .or_else(|| link.downcast_ref::<Box<E>>().map(AsRef::as_ref))
        .or_else(|| link.downcast_ref::<Arc<E>>().map(AsRef::as_ref))
}

pub(super) fn reply(error: &Link) -> Option<&Reply> {
    chain(error).find_map(|link| link.downcast_ref())
}

/// The status in a client's own error, which has lost the headers and the body.
pub(super) fn bare_status(error: &Link) -> Option<u16> {
    let clients: &[fn(&Link) -> Option<u16>] = &[
        #[cfg(feature = "reqwest")]
        super::reqwest::status,
        #[cfg(feature = "ureq")]
        super::ureq::status,
    ];
    chain(error).find_map(|link| clients.iter().find_map(|status| status(link)))
}

/// The outermost link that can tell decides.
pub(super) fn is_transient(error: &Link) -> bool {
    let judges: &[fn(&Link) -> Option<bool>] = &[
        #[cfg(feature = "reqwest")]
        super::reqwest::is_transient,
        #[cfg(feature = "ureq")]
        super::ureq::is_transient,
        |link| is_common_transient(link).then_some(true),
    ];
    chain(error).find_map(|link| judges.iter().find_map(|judge| judge(link))).unwrap_or(false)
}

fn is_common_transient(link: &Link) -> bool {
    #[cfg(feature = "tokio")]
    if link.is::<tokio::time::error::Elapsed>() {
        return true;
    }
    let while_decoding = downcast(link).and_then(serde_json::Error::io_error_kind);
    link.is::<TimeLimitReached>()
        || while_decoding.is_some_and(|kind| crate::io::is_transient(&kind.into()))
        || downcast(link)
            .is_some_and(|error| crate::io::is_transient(error) || is_failed_lookup(error))
}

/// The standard library has no `ErrorKind` for it: Unix gives only a text, Windows only a code.
fn is_failed_lookup(error: &io::Error) -> bool {
    cfg!(windows) && matches!(error.raw_os_error(), Some(11001..=11004))
        || error.to_string().starts_with("failed to lookup address information")
}
