//! A chat call meets an overloaded provider and falls back to a second one, which throttles it once.

mod support;

use anyhow::{Context, Result, ensure};
use axum::response::{IntoResponse, Response};
use axum::{Json, Router, http::StatusCode, routing::post};
use retry_runtime::{http, presets, retry};
use serde_json::{Value, json};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

struct Chat {
    client: reqwest::Client,
    primary: String,
    secondary: String,
}

impl Chat {
    #[retry(
        policy = presets::ANTHROPIC,
        attempts = 3,
        on_retry = |event| println!("primary: {event}"),
        on_give_up = |event| println!("primary: {event}"),
        fallback = async |_| self.ask_secondary(prompt).await,
    )]
    async fn ask(&self, prompt: &str) -> Result<String> {
        let body = json!({"model": "large", "max_tokens": 64, "messages": [{"role": "user", "content": prompt}]});
        let request = self.client.post(format!("{}/v1/messages", self.primary));
        let response = request.header("anthropic-version", "2023-06-01").json(&body).send().await?;
        text_at("/content/0/text", response).await
    }

    #[retry(policy = presets::OPENAI, on_retry = |event| println!("secondary: {event}"))]
    async fn ask_secondary(&self, prompt: &str) -> Result<String> {
        let body = json!({"model": "large", "messages": [{"role": "user", "content": prompt}]});
        let request = self.client.post(format!("{}/v1/chat/completions", self.secondary));
        text_at("/choices/0/message/content", request.json(&body).send().await?).await
    }
}

async fn text_at(pointer: &str, response: reqwest::Response) -> Result<String> {
    let reply: Value = http::check(response).await?.json().await?;
    Ok(reply.pointer(pointer).and_then(Value::as_str).context("the reply has no text")?.to_owned())
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let chat = Chat {
        client: support::client()?,
        primary: support::serve(Router::new().route("/v1/messages", post(overloaded)))?,
        secondary: support::serve(Router::new().route("/v1/chat/completions", post(throttling)))?,
    };
    let answer = chat.ask("ping").await?;
    println!("answer: {answer}");
    ensure!(answer == "you said ping");
    ensure!((PRIMARY_REQUESTS.load(Relaxed), SECONDARY_REQUESTS.load(Relaxed)) == (3, 2));
    Ok(())
}

static PRIMARY_REQUESTS: AtomicU32 = AtomicU32::new(0);
static SECONDARY_REQUESTS: AtomicU32 = AtomicU32::new(0);

async fn overloaded(Json(_): Json<Value>) -> Response {
    PRIMARY_REQUESTS.fetch_add(1, Relaxed);
    let body =
        json!({"type": "error", "error": {"type": "overloaded_error", "message": "Overloaded"}});
    (StatusCode::from_u16(529).unwrap_or_default(), Json(body)).into_response()
}

async fn throttling(Json(request): Json<Value>) -> Response {
    if SECONDARY_REQUESTS.fetch_add(1, Relaxed) == 0 {
        let error = json!({"message": "Rate limit reached", "type": "requests", "param": null, "code": "rate_limit_exceeded"});
        return (
            StatusCode::TOO_MANY_REQUESTS,
            [("retry-after-ms", "250")],
            Json(json!({"error": error})),
        )
            .into_response();
    }
    let content =
        format!("you said {}", request["messages"][0]["content"].as_str().unwrap_or_default());
    let choice = json!({"index": 0, "message": {"role": "assistant", "content": content}, "finish_reason": "stop"});
    Json(json!({"object": "chat.completion", "choices": [choice]})).into_response()
}

#[test]
fn checks_itself() -> Result<()> {
    main()
}
