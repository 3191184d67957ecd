//! What is written reads back equal, and means what the attribute means.

use crate::common::{ms, seeded};
use crate::{schedule, yaml};
use proptest::option::of as maybe;
use proptest::prelude::*;
use retry_runtime::config::Config;
use retry_runtime::testing::Clock;
use retry_runtime::{Backoff, Jitter, retry};
use serde_json::{Value, json};

/// Users keep such texts. Add to them, but never change one: every later release must read them.
#[test]
fn stored_configs_keep_their_meaning() {
    let stored = |text| serde_json::from_str::<Config>(text).unwrap();
    assert_eq!(schedule(&stored("{}")), [(1000, 1000), (2000, 2000)]);
    assert_eq!(schedule(&stored(r#"{"attempts":7}"#))[5], (30_000, 30_000));
    assert_eq!(
        schedule(&stored(r#"{"delays":["1500ms","120s"]}"#)),
        [(1500, 1500), (120_000, 120_000)]
    );
    assert_eq!(
        schedule(&stored(r#"{"backoff":{"custom":{"delays":["1s"]}}}"#)),
        [(1000, 1000), (30_000, 30_000)]
    );
    let text = r#"{"attempts":4,"initial_delay":"2s","max_delay":"60s","deadline":"300s","max_retry_after":"5s","jitter":"-0.5..0.5","retry_on":["timeout",{"pattern":"x+"}],"backoff":{"linear":{"increment":"1s"}}}"#;
    assert_eq!(schedule(&stored(text)), [(1000, 3000), (1500, 4500), (2000, 6000)]);
    assert_eq!(serde_json::to_string(&stored(text)).unwrap(), text);
}

fn durations() -> impl Strategy<Value = Value> {
    prop_oneof![
        "[0-9]{1,3}(\\.[0-9]{1,3})?(ns|us|ms|s|m|h|d)".prop_map(Value::from),
        Just(json!("30s")),
        (any::<u64>(), 0..1_000_000_000)
            .prop_map(|(secs, nanos)| json!({"secs": secs, "nanos": nanos})),
    ]
}

fn blocks() -> impl Strategy<Value = Value> {
    let list = || prop::collection::vec(durations(), 0..4);
    let schedule = prop_oneof![
        ("fixed|linear|exponential|fibonacci", maybe(durations()))
            .prop_map(|(name, delay)| json!({"backoff": name, "delay": delay})),
        durations().prop_map(|step| json!({"backoff": "linear", "increment": step})),
        prop_oneof![1.0..9.0f64, 1.0..f64::MAX].prop_map(|factor| json!({"factor": factor})),
        list().prop_map(|delays| json!({"backoff": {"custom": {"delays": delays}}})),
        list().prop_map(|delays| json!({"delays": delays})),
    ];
    let jitter = prop_oneof![
        "true|false|full|equal|decorrelated".prop_map(Value::from),
        (0.0..=1.0f64).prop_map(Value::from)
    ];
    let matcher = prop_oneof![
        "timeout|network|server_error|rate_limit".prop_map(Value::from),
        "[a-z0-9 ,:#'\"é\n]{1,8}".prop_map(|text| json!({"pattern": text}))
    ];
    let limits = (maybe(1..5u32), maybe(durations()), maybe(durations()), maybe(durations()));
    (schedule, maybe(jitter), prop::collection::vec(matcher, 0..3), limits).prop_map(|(mut block, jitter, retry_on, (attempts, cap, deadline, hint))| {
        let rest = json!({"jitter": jitter, "retry_on": retry_on, "attempts": attempts, "max_delay": cap, "deadline": deadline, "max_retry_after": hint});
        block.as_object_mut().unwrap().extend(rest.as_object().unwrap().clone());
        block
    })
}

#[retry(attempts = 8, backoff = backoff, jitter = jitter, delay = ms(delay), max_delay = ms(cap), deadline = ms(deadline))]
fn annotated(backoff: Backoff, jitter: Jitter, delay: u64, cap: u64, deadline: u64) -> Option<()> {
    None
}

proptest! {
    #![proptest_config(seeded(1_000))]

    #[test]
    fn what_is_serialised_reads_back_equal(config in blocks().prop_filter_map("contradictory", |block| serde_json::from_value::<Config>(block).ok())) {
        prop_assert_eq!(&serde_json::from_str::<Config>(&serde_json::to_string(&config)?)?, &config);
        prop_assert_eq!(&toml::from_str::<Config>(&toml::to_string(&config)?)?, &config);
        prop_assert_eq!(&yaml(&serde_yaml_ng::to_string(&config)?), &config);
    }

    #[test]
    fn a_config_waits_as_the_attribute_does(
        backoff in prop::sample::select(vec![Backoff::Fixed, Backoff::Linear, Backoff::Exponential, Backoff::Fibonacci]),
        (word, jitter) in prop::sample::select(vec![("none", Jitter::None), ("full", Jitter::Full), ("equal", Jitter::Equal), ("decorrelated", Jitter::Decorrelated), ("0.2", Jitter::fraction(0.2)), ("true", Jitter::range(-0.25, 0.25))]),
        (delay, headroom, deadline, seed) in (0..5_000u64, 0..50_000u64, 0..200_000u64, any::<u64>()),
    ) {
        let (cap, backoff) = (delay + headroom, if jitter == Jitter::Decorrelated { Backoff::Exponential } else { backoff });
        let config = yaml(&format!("{{attempts: 8, backoff: {backoff:?}, jitter: {word}, delay: {delay}ms, max_delay: {cap}ms, deadline: {deadline}ms}}"));
        let calls: [&dyn Fn() -> Option<()>; 2] = [&|| config.policy().run(|| None), &|| annotated(backoff, jitter, delay, cap, deadline)];
        let [from_config, from_attribute] = calls.map(|call| {
            let clock = Clock::start(seed);
            (call(), clock.waits())
        });
        prop_assert_eq!(from_config, from_attribute);
    }
}
