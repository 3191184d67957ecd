use retry_runtime::retry;
use std::pin::Pin;

#[retry]
pub fn nothing() {}

#[retry]
pub async fn number() -> u32 {
    1
}

#[retry]
pub fn handed_on() -> impl Future<Output = Option<u8>> {
    std::future::ready(None)
}

#[retry]
pub fn branches(fast: bool) -> Pin<Box<dyn Future<Output = Option<u8>>>> {
    if fast { Box::pin(async { Some(1) }) } else { Box::pin(async { None }) }
}

#[retry(is_retryable = |_| true, timeout = "1s", breaker = BREAKER)]
pub async fn option() -> Option<u8> {
    None
}

#[async_trait::async_trait]
pub trait Service {
    #[retry]
    async fn nothing(&self) {}
}

fn main() {}
