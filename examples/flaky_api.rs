//! Calls a server that answers 503, then 429 with `Retry-After`, then 200.

mod support;

use anyhow::{Result, ensure};
use axum::{Router, http::StatusCode, response::IntoResponse, routing::get};
use retry_runtime::{http, presets, retry};
use std::sync::atomic::{AtomicU32, Ordering};

#[retry(policy = presets::HTTP, on_retry = |e| println!("  {e}"), on_give_up = |e| println!("  {e}"))]
async fn get_async(client: &reqwest::Client, url: &str) -> Result<String> {
    let response = client.get(url).send().await?;
    Ok(http::check(response).await?.text().await?)
}

#[retry(policy = presets::HTTP, on_retry = |e| println!("  {e}"))]
fn get_blocking(agent: &ureq::Agent, url: &str) -> Result<String> {
    let response = agent.get(url).call()?;
    Ok(http::ureq::check(response)?.body_mut().read_to_string()?)
}

#[tokio::main]
async fn main() -> Result<()> {
    let url = support::serve(
        Router::new().route("/", get(flaky)).route("/missing", get(StatusCode::NOT_FOUND)),
    )?;
    let client = support::client()?;
    let agent =
        ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().new_agent();

    println!("async, with reqwest:");
    println!("  {}", get_async(&client, &url).await?);
    println!("sync, with ureq:");
    println!("  {}", tokio::task::block_in_place(|| get_blocking(&agent, &url))?);
    println!("a 404 is not retried:");
    ensure!(get_async(&client, &format!("{url}/missing")).await.is_err());
    Ok(())
}

async fn flaky() -> impl IntoResponse {
    static REQUESTS: AtomicU32 = AtomicU32::new(0);
    match REQUESTS.fetch_add(1, Ordering::Relaxed) % 3 {
        0 => StatusCode::SERVICE_UNAVAILABLE.into_response(),
        1 => (StatusCode::TOO_MANY_REQUESTS, [("retry-after", "1")]).into_response(),
        _ => "200 OK at the third attempt".into_response(),
    }
}

#[test]
fn checks_itself() -> Result<()> {
    main()
}
