//! Each preset's schedule, statuses and dialect. Bodies have the providers' real shapes.

use crate::common::{ms, secs};
use crate::server::{Server, waits};
use retry_runtime::Jitter;
use retry_runtime::http::Classifier;
use retry_runtime::presets::{self, *};
use serde_json::json;
use std::time::Duration;

#[track_caller]
fn is_retried(preset: &Preset, status: u16, headers: &str, body: &str) -> bool {
    !waits(&preset.clone().attempts(2), &Server::replying(status, headers, body).url()).is_empty()
}

#[track_caller]
fn first_wait(preset: Preset, status: u16, headers: &str, body: &str) -> Option<Duration> {
    waits(&preset.attempts(2).jitter(Jitter::None), &Server::replying(status, headers, body).url())
        .pop()
}

#[test]
fn each_preset_has_its_schedule() {
    let rows = [
        (HTTP, 4, (0, 1_000), 30),
        (OPENAI, 3, (375, 500), 8),
        (ANTHROPIC, 5, (0, 500), 30),
        (GEMINI, 5, (0, 1_000), 60),
        (AWS, 3, (0, 1_000), 20),
        (BEDROCK, 6, (0, 250), 20),
        (PROMPTFOO, 4, (1_000, 1_200), 60),
    ];
    let server = Server::replying(503, "", "");
    for (preset, attempts, (low, high), cap) in rows {
        let waits = waits(&preset, &server.url());
        assert_eq!(waits.len() + 1, attempts);
        for (step, wait) in waits.iter().enumerate() {
            assert!((ms(low << step)..=ms(high << step)).contains(wait), "{preset:?}: {waits:?}");
        }
        assert_eq!(
            (preset.wait_range(1), *preset.wait_range(99).end()),
            (ms(low)..=ms(high), secs(cap))
        );
    }
}

#[test]
fn each_preset_retries_its_statuses() {
    const COMMON: &[u16] = &[408, 429, 500, 502, 503, 504];
    const LLM: &[u16] = &[408, 409, 429, 500, 501, 502, 503, 504, 529];
    let own = HTTP.is_retryable(Classifier::new().statuses(&[404]));
    let rows = [
        (HTTP, COMMON),
        (GEMINI, COMMON),
        (OPENAI, LLM),
        (ANTHROPIC, LLM),
        (AWS, &COMMON[1..]),
        (BEDROCK, &COMMON[1..]),
        (PROMPTFOO, &[429, 502, 503, 504]),
        (own, &[404]),
    ];
    for (preset, expected) in rows {
        let statuses = [400, 401, 404, 408, 409, 429, 500, 501, 502, 503, 504, 529];
        let retried = statuses
            .into_iter()
            .filter(|status| is_retried(&preset, *status, "", "<html>Error</html>"));
        assert_eq!(retried.collect::<Vec<_>>(), expected, "{preset:?}");
    }
}

fn openai_error(kind: &str, code: &str, message: &str) -> String {
    json!({"error": {"message": message, "type": kind, "param": null, "code": code}}).to_string()
}

#[test]
fn a_429_that_means_out_of_credit_is_permanent() {
    for code in [
        "insufficient_quota",
        "billing_hard_limit_reached",
        "billing_not_active",
        "access_terminated",
    ] {
        assert!(!is_retried(&OPENAI, 429, "", &openai_error("invalid_request_error", code, "")));
        assert!(!is_retried(&HTTP, 429, "retry-after: 1", &openai_error(code, "", "")));
        assert!(is_retried(&OPENAI, 429, "", &openai_error("tokens", "rate_limit_exceeded", code)));
    }
}

#[test]
fn the_should_retry_header_overrides_all_else_where_it_is_spoken() {
    let overloaded =
        json!({"type": "error", "error": {"type": "overloaded_error", "message": "Overloaded"}})
            .to_string();
    for preset in [OPENAI, ANTHROPIC] {
        assert!(is_retried(&preset, 529, "", &overloaded));
        assert!(!is_retried(&preset, 529, "x-should-retry: false", &overloaded));
        assert!(is_retried(&preset, 400, "x-should-retry: true", ""));
        assert!(is_retried(
            &preset,
            429,
            "x-should-retry: true",
            &openai_error("insufficient_quota", "", "")
        ));
    }
    assert!(!is_retried(&HTTP, 400, "x-should-retry: true", ""));
}

#[test]
fn a_hint_is_honoured_and_a_long_one_ends_the_call_except_for_openai() {
    for preset in [HTTP, ANTHROPIC, GEMINI, AWS, BEDROCK, PROMPTFOO] {
        assert_eq!(first_wait(preset.clone(), 429, "retry-after: 60", ""), Some(secs(60)));
        assert_eq!(first_wait(preset, 429, "retry-after: 3600", ""), None);
    }
    assert_eq!(first_wait(OPENAI, 429, "retry-after-ms: 60000", ""), Some(secs(60)));
    assert_eq!(first_wait(OPENAI, 429, "retry-after: 3600", ""), Some(ms(500)));
}

#[test]
fn gemini_takes_its_hint_from_the_body() {
    let body = json!({"error": {"code": 429, "status": "RESOURCE_EXHAUSTED", "message": "retryDelay: 1s", "details": [
        {"@type": "type.googleapis.com/google.rpc.QuotaFailure", "violations": [], "retryDelay": "59s"},
        {"@type": "type.googleapis.com/google.rpc.RetryInfo", "retryDelay": "58.25s"},
    ]}});
    assert_eq!(first_wait(GEMINI, 429, "", &body.to_string()), Some(ms(58_250)));
    assert_eq!(first_wait(GEMINI, 429, "", &json!([body]).to_string()), Some(ms(58_250)));
    assert_eq!(first_wait(HTTP, 429, "", &body.to_string()), Some(secs(1)));
}

#[test]
fn aws_codes_count_under_any_status() {
    let xml = |code| {
        format!(
            "<?xml version=\"1.0\"?>\n<Error><Code>{code}</Code><Message>SlowDown</Message></Error>"
        )
    };
    let json = |code| {
        json!({"__type": format!("com.amazonaws.dynamodb.v20120810#{code}"), "message": "<Code>SlowDown</Code>"}).to_string()
    };
    for (code, by_aws, by_bedrock) in [
        ("ThrottlingException", true, true),
        ("RequestTimeout", true, true),
        ("ModelTimeoutException", false, true),
        ("ValidationException", false, false),
    ] {
        for (headers, body) in [
            (format!("x-amzn-errortype: {code}:http://localhost/coral#x"), String::new()),
            (String::new(), xml(code)),
            (String::new(), json(code)),
        ] {
            let retried =
                [AWS, BEDROCK, HTTP].map(|preset| is_retried(&preset, 400, &headers, &body));
            assert_eq!(retried, [by_aws, by_bedrock, false], "{headers} {body}");
        }
    }
}

#[test]
fn a_predicate_that_widens_a_preset_keeps_the_servers_hint() {
    use retry_runtime::http::{HeaderMap, StatusCode, StatusError};
    #[retry_runtime::retry(policy = HTTP, attempts = 2, jitter = "none", is_retryable = |error| error.status() == 423)]
    fn locked() -> Result<(), StatusError> {
        let headers = HeaderMap::from_iter([("retry-after".parse().unwrap(), 9.into())]);
        Err(StatusError::new(StatusCode::LOCKED, headers, ""))
    }
    let clock = retry_runtime::testing::Clock::start(1);
    assert!(locked().is_err());
    assert_eq!(clock.waits(), [secs(9)]);
}

/// Runs again in a process of its own for each environment, since threads share theirs.
#[test]
fn promptfoo_reads_its_variables() {
    if let Ok(expected) = std::env::var("EXPECTED") {
        let describe = |preset: Preset| {
            format!("{:?} {}", preset.wait_range(1).start(), is_retried(&preset, 500, "", ""))
        };
        return assert_eq!(
            presets::promptfoo_from_env().map_or_else(|error| error.to_string(), describe),
            expected
        );
    }
    let rows = [
        ("", "", "1s false"),
        ("TRUE", " 250 ", "250ms true"),
        ("false", "120000", "120s false"),
        ("maybe", "", r#"PROMPTFOO_RETRY_5XX is "maybe"; expected `true` or `false`"#),
        (
            "",
            "-5",
            r#"PROMPTFOO_REQUEST_BACKOFF_MS is "-5"; expected a whole number of milliseconds"#,
        ),
    ];
    for (all_5xx, backoff, expected) in rows {
        let output = std::process::Command::new(std::env::current_exe().unwrap())
            .arg("promptfoo_reads_its_variables")
            .envs([
                ("PROMPTFOO_RETRY_5XX", all_5xx),
                ("PROMPTFOO_REQUEST_BACKOFF_MS", backoff),
                ("EXPECTED", expected),
            ])
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains("1 passed"), "{report}");
    }
}
