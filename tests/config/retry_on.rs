use crate::yaml;
use retry_runtime::config::RetryOn;
use retry_runtime::testing::Clock;
use retry_runtime::{Policy, retry};

struct Client {
    policy: Policy<RetryOn>,
    runs: u32,
}

impl Client {
    #[retry(policy = self.policy)]
    fn fail(&mut self, cause: &'static str) -> anyhow::Result<()> {
        self.runs += 1;
        Err(anyhow::anyhow!(cause).context("the call failed"))
    }

    #[retry(policy = self.policy)]
    fn find(&mut self) -> Option<()> {
        self.runs += 1;
        None
    }
}

#[test]
fn matchers_read_the_text_of_an_error_and_its_causes() {
    let rows: &[(&str, &[&'static str], &[&'static str])] = &[
        ("", &["anything"], &[]),
        ("timeout", &["Timeout", "it TIMED OUT"], &["time is out"]),
        ("network", &["Network down", "connection reset", "refused", "unreachable"], &["timeout"]),
        (
            "server_error",
            &["HTTP 500", "(502)", "status=503.", "504", "Internal Server Error"],
            &["5000 rows", "1500", "1,500", "0.500", "500ms", "501"],
        ),
        ("rate_limit", &["429", "Rate limited", "Too Many Requests"], &["14290"]),
        ("{pattern: 'lock(ed)? \\d'}", &["table locked 3 times"], &["LOCKED 3"]),
        ("[timeout, {pattern: 418}]", &["timeout", "418"], &["500"]),
    ];
    let _clock = Clock::start(1);
    for (matchers, retried, permanent) in rows {
        for (text, runs) in
            retried.iter().map(|text| (text, 3)).chain(permanent.iter().map(|text| (text, 1)))
        {
            let mut client =
                Client { policy: yaml(&format!("retry_on: {matchers}")).policy(), runs: 0 };
            assert!(client.fail(text).is_err());
            assert_eq!(client.runs, runs, "{matchers} on {text}");
        }
    }
}

#[test]
fn none_is_always_retried_and_the_matchers_can_be_replaced() {
    let (clock, policy) = (Clock::start(1), yaml("retry_on: timeout").policy());
    let mut client = Client { policy: policy.clone(), runs: 0 };
    assert_eq!((client.find(), client.runs), (None, 3));
    assert_eq!(policy.is_retryable(|code: &u8| *code == 1).run(|| Err::<(), u8>(1)), Err(1));
    assert_eq!(clock.waits().len(), 4);
}
