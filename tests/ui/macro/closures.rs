use retry_runtime::retry;

#[retry(on_retry = move |_| ())]
pub fn moving() -> Result<(), String> {
    Ok(())
}

#[retry(on_retry = |error, delay| (), attempts = 2)]
pub fn two_arguments() -> Result<(), String> {
    Ok(())
}

#[retry(on_retry = async |_| ())]
pub fn async_in_sync() -> Result<(), String> {
    Ok(())
}

#[retry(timeout = "1s")]
pub fn timeout_in_sync() -> Result<(), String> {
    Ok(())
}

#[retry(is_retryable = async |_| true)]
pub async fn async_predicate() -> Result<(), String> {
    Ok(())
}

#[retry(on_give_up = |_| async {})]
pub async fn async_block() -> Result<(), String> {
    Ok(())
}

fn main() {}
