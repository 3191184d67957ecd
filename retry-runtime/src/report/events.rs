//! `tracing` events.

use super::Site;
use crate::GiveUp;
use std::fmt::Display;
use std::time::Duration;

#[inline]
pub(super) fn retrying(site: &Site, attempt: u32, delay: Duration, error: Option<&dyn Display>) {
    tracing::info!(
        target: "retry_runtime",
        function = site.function(),
        attempt,
        ?delay,
        error = error.map(tracing::field::display),
        "retrying"
    );
}

pub(super) fn giving_up(site: &Site, attempt: u32, reason: GiveUp, error: Option<&dyn Display>) {
    tracing::warn!(
        target: "retry_runtime",
        function = site.function(),
        attempt,
        reason = reason.label(),
        error = error.map(tracing::field::display),
        "giving up"
    );
}
