//! Inside the user's own settings, and in layers.
#![allow(clippy::result_large_err, reason = "figment's test harness chooses the error type")]

use crate::yaml;
use figment::providers::{Env, Format, Serialized, Toml, Yaml};
use figment::{Figment, Jail};
use retry_runtime::config::Config;
use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Deserialize, PartialEq, Serialize)]
struct Nested {
    retry: Config,
}

#[derive(Debug, Deserialize, PartialEq, Serialize)]
struct Flat {
    name: String,
    #[serde(flatten)]
    retry: Config,
}

#[test]
fn nested_and_flattened() {
    let retry = yaml("{attempts: 5, backoff: {linear: {increment: 2s}}}");
    let nested: Nested =
        toml::from_str("[retry]\nattempts = 5\nbackoff.linear.increment = '2s'").unwrap();
    assert_eq!(nested.retry, retry);
    assert_eq!(serde_yaml_ng::from_str::<Nested>("retry:").unwrap(), Nested::default());

    let flat: Flat =
        serde_yaml_ng::from_str("{attempts: 5, name: a, backoff: {linear: {increment: 2s}}}")
            .unwrap();
    assert_eq!(flat, Flat { name: "a".into(), retry });
    assert_eq!(toml::from_str::<Flat>(&toml::to_string(&flat).unwrap()).unwrap(), flat);
    let misspelt = serde_json::from_str::<Flat>(r#"{"name": "a", "atempts": 5}"#).unwrap_err();
    assert!(misspelt.to_string().contains("`atempts`"));
}

fn layers(file: impl figment::Provider) -> figment::Result<Config> {
    let figment = Figment::from(Serialized::defaults(Nested::default())).merge(file);
    Ok(figment.merge(Env::prefixed("APP_").split("__")).extract::<Nested>()?.retry)
}

#[test]
fn the_environment_overrides_a_file() {
    Jail::expect_with(|jail| {
        jail.create_file(
            "app.toml",
            "[retry]\nattempts = 2\ndelay = '5s'\nbackoff.type = 'fixed'\ndeadline = '1m'",
        )?;
        let variables = [
            ("ATTEMPTS", "7"),
            ("JITTER", "true"),
            ("JITTER_FACTOR", "0.5"),
            ("DEADLINE", ""),
            ("RETRY_ON", "timeout,rate-limit"),
            ("BACKOFF__TYPE", "linear"),
            ("BACKOFF__INCREMENT", "250ms"),
        ];
        for (key, value) in variables {
            jail.set_env(format!("APP_RETRY__{key}"), value);
        }
        let expected = "{attempts: 7, delay: 5s, backoff: linear, increment: 250ms, jitter: -0.5..0.5, retry_on: [timeout, rate_limit]}";
        assert_eq!(layers(Toml::file("app.toml"))?, yaml(expected));
        Ok(())
    });
}

#[test]
fn two_backoffs_from_two_layers_are_refused() {
    Jail::expect_with(|jail| {
        jail.create_file("app.yaml", "retry: {backoff: {exponential: {base: 3}}}")?;
        jail.set_env("APP_RETRY__BACKOFF__LINEAR__INCREMENT", "1s");
        assert!(layers(Yaml::file("app.yaml")).unwrap_err().to_string().contains("`type: linear`"));
        Ok(())
    });
}
