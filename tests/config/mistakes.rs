//! A mistake's message names the key, the value and the way out.

use retry_runtime::config::Config;

#[test]
fn each_is_refused_with_its_cause() {
    let many = |item: &str, count| vec![item; count].join(", ");
    let (delays, matchers) = (
        format!("delays: [{}]", many("1s", 1001)),
        format!("retry_on: [{}]", many("timeout", 101)),
    );
    let deep = format!("delays: {}{}", "[".repeat(50), "]".repeat(50));
    let rows: &[(&str, &[&str])] = &[
        ("atempts: 5", &["`atempts`", "5", "did you mean `attempts`"]),
        ("max_retries: 5", &["`max_retries`", "counts the first call"]),
        ("colour:", &["`colour`", "the keys are `attempts`"]),
        ("5", &["the retry block is 5", "a map"]),
        ("attempts: 0", &["`attempts` is 0", "from 1"]),
        ("attempts: -1", &["`attempts` is -1"]),
        ("attempts: 2.5", &["`attempts` is 2.5", "whole"]),
        ("attempts: 4294967296", &["4294967295"]),
        ("attempts: true", &["`attempts` is true"]),
        ("{attempts: 2, max_attempts: 3}", &["`attempts` is 2", "`max_attempts` is 3"]),
        ("delay: 500", &["`delay` is 500", "ambiguous", "\"500ms\""]),
        ("delay: '1.5'", &["ambiguous"]),
        ("delay: 1M", &["\"1M\"", "m (minutes)"]),
        ("delay: 1 month", &["\"1 month\""]),
        ("delay: -1s", &["\"-1s\"", "a duration"]),
        ("delay: 1,5s", &["\"1,5s\""]),
        ("delay: 99999999999999999999d", &["too large"]),
        ("delay: {secs: 1, nanos: 1000000000}", &["`delay.nanos`"]),
        ("delay: {sec: 1}", &["`delay.sec`", "`secs`"]),
        ("{delay: 2m, max_delay: 1m}", &["`delay` is \"2m\"", "`max_delay` is \"1m\""]),
        ("backoff: exponental", &["\"exponental\"", "did you mean `exponential`"]),
        ("backoff: custom", &["delays"]),
        ("backoff: {fixed: , linear: }", &["`fixed`, `linear`", "`type:"]),
        ("backoff: {type: fixed, increment: 1s}", &["`backoff.increment`"]),
        ("backoff: {linear: 2s}", &["`backoff.linear` is \"2s\"", "`increment`"]),
        ("backoff: {fixed: {delay: 2s}}", &["`backoff.fixed.delay`", "takes none"]),
        (
            "backoff: {exponential: {base: 0.5}}",
            &["`backoff.exponential.base` is 0.5", "at least 1"],
        ),
        ("factor: .nan", &["`factor` is NaN"]),
        ("{factor: 2, backoff: {exponential: {base: 3}}}", &["same setting"]),
        ("{factor: 2, backoff: linear}", &["`factor`", "`backoff: exponential`"]),
        ("increment: 1s", &["`increment`", "`backoff: linear`"]),
        ("{delays: [1s], backoff: fixed}", &["`delays`", "`backoff`"]),
        ("{delays: [1s], initial_delay: 1s}", &["`delays`", "`initial_delay`"]),
        ("delays: []", &["at least one"]),
        ("delays: [1s, 5]", &["`delays[1]` is 5"]),
        ("jitter: 1", &["`jitter` is 1", "ambiguous"]),
        ("jitter: '1'", &["ambiguous"]),
        ("jitter: 20", &["`jitter` is 20", "0.2 for 20%"]),
        ("jitter: -0.2", &["`jitter` is -0.2"]),
        ("jitter: 0.5..0.1", &["\"0.5..0.1\""]),
        ("jitter_factor: 25", &["`jitter_factor` is 25", "0 to 1"]),
        ("{jitter: full, jitter_factor: 0.1}", &["`jitter: true`"]),
        ("{jitter: decorrelated, backoff: linear}", &["own schedule"]),
        ("retry_on: [timout]", &["`retry_on[0]`", "did you mean `timeout`"]),
        ("retry_on: [{pattern: '('}]", &["`retry_on[0].pattern` is \"(\"", "unclosed group"]),
        ("retry_on: [{pattern: }]", &["a regex"]),
        ("on_failure: continue", &["\"continue\"", "`fallback`"]),
        ("on_failure: {fallback: {command: x}}", &["`on_failure`", "option in code"]),
        (&delays, &["1001", "limit is 1000"]),
        (&matchers, &["101", "limit is 100"]),
        (&deep, &["nested too deeply"]),
    ];
    for (text, parts) in rows {
        let message = serde_yaml_ng::from_str::<Config>(text).expect_err(text).to_string();
        assert!(parts.iter().all(|part| message.contains(part)), "{text}: {message}");
    }
}

#[test]
fn a_repeated_key_is_not_silently_overwritten() {
    let message = serde_json::from_str::<Config>(r#"{"attempts": 2, "attempts": 3}"#)
        .unwrap_err()
        .to_string();
    assert!(message.contains("`attempts` is 2 but `attempts` is 3"), "{message}");
}
