//! Whatever a server sends, the call neither hangs nor panics, and the log stays clean.

use crate::common::{ms, secs, seeded};
use crate::server::{Server, agent, block_on, client_builder, fail_both};
use proptest::prelude::*;
use reqwest::header::{HeaderName, HeaderValue};
use retry_runtime::http::{self, HeaderMap, StatusCode, StatusError};
use retry_runtime::presets::*;
use retry_runtime::testing::Clock;
use std::io::Write;

#[test]
fn an_endless_error_body_is_cut_at_64_kib() {
    let server = Server::answering(|mut stream| {
        let _ = stream
            .write_all(b"HTTP/1.1 503 X\r\n\r\n")
            .and_then(|()| (0..100_000).try_for_each(|_| stream.write_all(&[b'x'; 1000])));
    });
    for failed in fail_both(&HTTP, &server.url(), secs(20)) {
        assert_eq!(
            (failed.waits.len(), failed.error.downcast::<StatusError>().unwrap().body().len()),
            (3, 65_536)
        );
    }
}

#[test]
fn a_stalled_error_body_keeps_the_status_and_what_arrived() {
    let server = Server::stalling("HTTP/1.1 503 X\r\ncontent-length: 99\r\n\r\npart");
    let client = client_builder().timeout(secs(3600)).build().unwrap();
    let check =
        async { http::check(client.get(server.url()).send().await.unwrap()).await.unwrap_err() };
    let by_reqwest = block_on(async { tokio::time::timeout(secs(15), check).await }).unwrap();
    let by_ureq = http::ureq::check(agent(secs(1)).get(server.url()).call().unwrap()).unwrap_err();
    for error in [by_reqwest, by_ureq] {
        assert_eq!(error.to_string(), "HTTP 503 Service Unavailable: part");
    }
}

#[test]
fn no_way_of_printing_shows_a_header() {
    for failed in fail_both(
        &HTTP.attempts(1),
        &Server::replying(401, "set-cookie: SECRET", "no\nentry").url(),
        secs(20),
    ) {
        assert_eq!(failed.error.to_string(), r"HTTP 401 Unauthorized: no\nentry");
        assert!(
            !format!("{0:#} {0:?} {0:#?} {1:#?}", failed.error, failed.error.root_cause())
                .contains("SECRET")
        );
    }
}

fn header_values() -> impl Strategy<Value = Vec<u8>> {
    let shaped = r"[0-9]{0,45}(\.[0-9]{0,45})?(ms|s|m|h|d|µs|,| )?[0-9]{0,3}s?|-?[0-9]{4,6}-[01][0-9]-[0-3][0-9]T[0-2][0-9]:[0-6][0-9]:[0-6][0-9](Z|\+99:00)|(Wed|Wednesday), [0-9]{2}[ -]Oct[ -][0-9]{2,4} [0-9]{2}:[0-9]{2}:00 GMT";
    prop_oneof![
        shaped.prop_map(String::into_bytes),
        Just(b"0".to_vec()),
        prop::collection::vec(32..=255u8, 0..40)
    ]
}

fn bodies() -> impl Strategy<Value = Vec<u8>> {
    let hinted = header_values().prop_map(|delay| {
        let detail = serde_json::json!({"@type": "google.rpc.RetryInfo", "retryDelay": String::from_utf8_lossy(&delay)});
        serde_json::json!({"error": {"details": [detail]}}).to_string()
    });
    let deep = (r#"\[|\{"error":|<Code>|é"#, 0..20_000usize)
        .prop_map(|(piece, times)| piece.repeat(times));
    let jumbled = r#"(\{|\}|\[|\]|"error"|"__type"|"details"|:|,|1e999|<|<Code>|</Code>|://|@|\?|#|é|\n|\x1b){0,20}"#;
    prop_oneof![prop_oneof![hinted, deep, jumbled].prop_map(String::into_bytes), any::<Vec<u8>>()]
}

proptest! {
    #![proptest_config(seeded(1_500))]

    #[test]
    fn any_response_gives_bounded_waits_and_one_short_line(
        preset in prop::sample::select(vec![HTTP, OPENAI, ANTHROPIC, GEMINI, AWS, BEDROCK, PROMPTFOO]),
        status in prop_oneof![Just(429), 100..1000u16],
        headers in prop::collection::vec(("retry-after(-ms)?|date|x-amz-retry-after|x-amzn-errortype|x-should-retry|(x-)?ratelimit-(reset|remaining)", header_values()), 0..5),
        body in bodies(),
    ) {
        let parse = |(name, value): (String, Vec<u8>)| Some((HeaderName::try_from(name).ok()?, HeaderValue::try_from(value).ok()?));
        let headers: HeaderMap = headers.into_iter().filter_map(parse).collect();
        let error = StatusError::new(StatusCode::from_u16(status).unwrap(), headers, body);
        let clock = Clock::start(1);
        prop_assert!(preset.attempts(2).run(|| Err::<(), _>(error.clone())).is_err());
        // The longest accepted hint, with its jitter.
        prop_assert!(clock.waits().iter().all(|wait| *wait <= ms(72_000)));
        for text in [error.to_string(), format!("{error:#?}")] {
            prop_assert!(text.len() < 2_500 && !text.contains(char::is_control), "{}", text);
        }
    }
}
