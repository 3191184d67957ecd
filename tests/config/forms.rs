//! What a block means, however it is spelt.

use crate::common::secs;
use crate::{schedule, yaml};
use retry_runtime::config::Config;

#[track_caller]
fn assert_waits(text: &str, seconds: &[u128]) {
    assert_eq!(
        schedule(&yaml(text)),
        seconds.iter().map(|wait| (wait * 1000, wait * 1000)).collect::<Vec<_>>(),
        "{text}"
    );
}

#[track_caller]
fn assert_same(spellings: &[&str]) {
    for spelling in spellings {
        assert_eq!(yaml(spelling), yaml(spellings[0]), "{spelling}");
    }
}

#[test]
fn a_whole_block_reads_alike_in_yaml_toml_and_json() {
    let config = yaml(include_str!("../../examples/retry.yaml"));
    assert_eq!(schedule(&config), [(1500, 2500), (3000, 5000), (6000, 10_000), (12_000, 20_000)]);
    let toml = r#"
        attempts = 5
        initial_delay = "2s"
        max_delay = "60s"
        jitter = true
        retry_on = ["timeout", { pattern = "connection refused" }]
        [backoff.exponential]
        base = 2
    "#;
    let json = r#"{"max_attempts": 5, "delay": {"secs": 2, "nanos": 0}, "max_delay": "1m", "jitter": "-0.25..0.25",
        "retry_on": ["timeout", {"pattern": "connection refused"}], "retry_budget": null, "on_failure": "stop"}"#;
    assert_eq!(toml::from_str::<Config>(toml).unwrap(), config);
    assert_eq!(serde_json::from_str::<Config>(json).unwrap(), config);
    let as_typed = "Attempts: '5'\r\nInitial-Delay: 2 Seconds\r\nmax_delay: ' 1min '\r\nbackoff: EXPONENTIAL\r\njitter: \"True\"\r\njitter_factor: \"0.25\"\r\ndeadline:\r\nfactor: ''\r\nretry_on:\r\n  - Timeout\r\n  - !pattern connection refused\r\n";
    assert_eq!(yaml(as_typed), config);
}

#[test]
fn empty_blocks_and_keys_mean_the_defaults() {
    assert_waits("attempts: 8", &[1, 2, 4, 8, 16, 30, 30]);
    assert_eq!(yaml("{}"), Config::default());
    assert_same(&[
        "{}",
        "",
        "null",
        "{attempts: , backoff: , jitter: , retry_on: , delays: }",
        "{backoff: {}, retry_on: []}",
        "backoff: {exponential: {base: }}",
        "{jitter: false, jitter_factor: 0.5}",
    ]);
}

#[test]
fn every_form_of_backoff() {
    assert_waits("backoff: fixed", &[1, 1]);
    assert_same(&[
        "backoff: fixed",
        "backoff: {fixed: null}",
        "backoff: {Fixed: {}}",
        "backoff: !fixed",
        "backoff: {type: fixed}",
    ]);
    assert_waits("{attempts: 4, backoff: linear}", &[1, 2, 3]);
    assert_waits("backoff: {linear: {increment: 2s}}", &[1, 3]);
    assert_same(&[
        "backoff: {linear: {increment: 2s}}",
        "backoff: !linear {increment: 2s}",
        "backoff: {increment: 2s, type: linear}",
        "{backoff: linear, increment: 2s}",
    ]);
    assert_waits("backoff: {exponential: {base: 3}}", &[1, 3]);
    assert_same(&[
        "backoff: {exponential: {base: 3}}",
        "factor: 3.0",
        "backoff: {type: exponential, factor: '3'}",
    ]);
    assert_waits("{attempts: 6, backoff: fibonacci}", &[1, 1, 2, 3, 5]);
}

#[test]
fn custom_ends_in_the_cap_and_delays_follows_the_attribute() {
    assert_waits(
        "{attempts: 4, initial_delay: 5s, backoff: {custom: {delays: [1s, {secs: 99, nanos: 0}]}}}",
        &[1, 30, 30],
    );
    assert_waits("{max_delay: 9s, backoff: !custom {delays: []}}", &[9, 9]);
    assert_waits("delays: [0, 2s, 2m]", &[0, 2, 120]);
    assert_waits("{attempts: 4, delays: '1s, 2m'}", &[1, 120, 120]);
}

#[test]
fn a_default_gives_way_to_what_is_written() {
    assert_waits("initial_delay: 45s", &[45, 45]);
    assert_eq!(schedule(&yaml("max_delay: 500ms")), [(500, 500); 2]);
}

#[test]
fn every_form_of_jitter() {
    let rows = [
        ("jitter: true", (750, 1250)),
        ("{jitter: yes, jitter_factor: 0.5}", (500, 1500)),
        ("jitter: Full", (0, 1000)),
        ("jitter: equal", (500, 1000)),
        ("jitter: decorrelated", (1000, 3000)),
        ("jitter: 0.2", (1000, 1200)),
        ("jitter: 1.0", (1000, 2000)),
        ("jitter: -0.25..0", (750, 1000)),
        ("jitter: 0", (1000, 1000)),
        ("{jitter: true, delay: 30s}", (18_000, 30_000)),
    ];
    for (text, first) in rows {
        assert_eq!(schedule(&yaml(text))[0], first, "{text}");
    }
}

#[test]
fn every_form_of_duration() {
    assert_eq!(yaml("deadline: 90s").deadline(), Some(secs(90)));
    assert_same(&[
        "deadline: 90s",
        "retry_budget: 1m30s",
        "deadline: 1.5m",
        "deadline: 1 minute 30 seconds",
        "deadline: 90000MS",
        "deadline: 0.025h",
        "deadline: {secs: '90'}",
        "{deadline: 90s, retry_budget: 1m 30s}",
    ]);
}
