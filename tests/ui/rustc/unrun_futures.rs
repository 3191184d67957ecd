use retry_runtime::retry;

async fn log(_: &retry_runtime::RetryEvent<String>) {}

async fn pause() {}

async fn spare() -> Result<(), String> {
    Ok(())
}

#[retry(on_retry = log)]
pub async fn named() -> Result<(), String> {
    Ok(())
}

#[retry(on_give_up = |_| pause())]
pub async fn closure() -> Result<(), String> {
    Ok(())
}

#[retry(fallback = |_| spare())]
pub async fn fallback() -> Result<(), String> {
    Ok(())
}

#[retry(fallback = |_| ())]
pub async fn plain_fallback() -> Result<(), String> {
    Ok(())
}

#[retry(sleep = std::thread::sleep)]
pub async fn blocking_sleep() -> Result<(), String> {
    Ok(())
}

#[retry(sleep = |_| pause())]
pub fn async_sleep() -> Result<(), String> {
    Ok(())
}

#[retry(sleep = async |_| pause())]
pub async fn sleep_without_await() -> Result<(), String> {
    Ok(())
}

fn main() {}
