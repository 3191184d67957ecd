//! `retry_after`, on headers that have crossed the wire.

use crate::common::{ms, secs};
use crate::server::{Server, fail_both};
use retry_runtime::http::{StatusError, retry_after};
use retry_runtime::presets::HTTP;
use std::time::{Duration, UNIX_EPOCH};

#[test]
fn every_row_of_the_table() {
    let now = UNIX_EPOCH + secs(1_445_412_420);
    let rows: Vec<_> = include_str!("retry-after.tsv")
        .lines()
        .skip(2)
        .map(|row| row.split_once('\t').unwrap())
        .collect();
    assert!(rows.len() > 40);
    for (headers, expected) in rows {
        let expected = match expected {
            "none" => None,
            "longest" => Some(Duration::MAX),
            millis => Some(ms(millis.parse().unwrap())),
        };
        for failed in
            fail_both(&HTTP.attempts(1), &Server::replying(429, headers, "").url(), secs(20))
        {
            let error: StatusError = failed.error.downcast().unwrap();
            assert_eq!(retry_after(error.headers(), now), expected, "{headers}");
        }
    }
}
