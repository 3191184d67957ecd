//! Counts the requests that three stacked retrying layers send to a server that is down.

mod support;

use anyhow::{Result, ensure};
use axum::{Router, http::StatusCode, routing::get};
use retry_runtime::{Breaker, BreakerState, Budget, Policy, http, retry};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::time::Duration;

const CALLS: u32 = 1_000;
const PAUSE: Duration = Duration::from_secs(1);
/// No waits, so that the example is short. The counts do not depend on them.
const AT_ONCE: Policy = Policy::new().attempts(3).delay(Duration::ZERO);

static BUDGET: Budget = Budget::new(500);
static BREAKER: Breaker = Breaker::new(5, PAUSE);
static IS_UP: AtomicBool = AtomicBool::new(false);
static REQUESTS: AtomicU32 = AtomicU32::new(0);

type Answer = Result<(), Box<dyn std::error::Error>>;

struct Backend {
    client: reqwest::Client,
    url: String,
}

/// Three layers of three attempts each, with more options on the top one or on all.
macro_rules! layers {
    ($name:ident, top($($top:tt)*), all($($all:tt)*)) => {
        #[retry(policy = AT_ONCE, $($top)* $($all)*)]
        async fn $name(backend: &Backend) -> Answer {
            #[retry(policy = AT_ONCE, $($all)*)]
            async fn service(backend: &Backend) -> Answer {
                request(backend).await
            }
            #[retry(policy = AT_ONCE, $($all)*)]
            async fn request(backend: &Backend) -> Answer {
                http::check(backend.client.get(&backend.url).send().await?).await?;
                Ok(())
            }
            service(backend).await
        }
    };
}

layers!(unguarded, top(), all());
layers!(top_only, top(inner_retries = false), all());
layers!(budgeted, top(), all(budget = BUDGET));
layers!(broken, top(inner_retries = false, breaker = BREAKER), all());

/// Makes [`CALLS`] calls, and gives the requests that the server saw and the calls that succeeded.
async fn measure(title: &str, call: impl AsyncFn() -> Answer) -> (u32, u32) {
    let mut successes = 0;
    for _ in 0..CALLS {
        successes += u32::from(call().await.is_ok());
    }
    let requests = REQUESTS.swap(0, Relaxed);
    println!("  {title:<24}{requests:>6} requests{successes:>6} successes");
    (requests, successes)
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let answer = || async {
        REQUESTS.fetch_add(1, Relaxed);
        if IS_UP.load(Relaxed) { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE }
    };
    let url = support::serve(Router::new().route("/", get(answer)))?;
    let backend = &Backend { client: support::client()?, url };

    println!("{CALLS} calls while the server is down:");
    ensure!(measure("no guard", || unguarded(backend)).await == (27_000, 0));
    ensure!(measure("inner_retries = false", || top_only(backend)).await == (3_000, 0));
    ensure!(measure("a budget", || budgeted(backend)).await == (1_100, 0));
    // Five failures open it. A slow machine may add a probe for each pause that passes.
    ensure!(matches!(measure("a breaker", || broken(backend)).await, (5..100, 0)));

    println!("{CALLS} calls once it is back, after the breaker's pause:");
    IS_UP.store(true, Relaxed);
    tokio::time::sleep(PAUSE).await;
    ensure!(measure("a budget", || budgeted(backend)).await == (CALLS, CALLS));
    ensure!(measure("a breaker", || broken(backend)).await == (CALLS, CALLS));
    println!(
        "the budget holds {} tokens and the breaker is {:?}",
        BUDGET.available(),
        BREAKER.state()
    );
    ensure!(BUDGET.available() == 500 && BREAKER.state() == BreakerState::Closed);
    Ok(())
}

#[test]
fn checks_itself() -> Result<()> {
    main()
}
