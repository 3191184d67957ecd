use retry_runtime::retry;

static BREAKER: retry_runtime::Breaker = retry_runtime::Breaker::new(5, std::time::Duration::ZERO);

fn budget() -> retry_runtime::Budget {
    retry_runtime::Budget::new(500)
}

#[retry(budget = budget())]
pub fn made_by_a_call() -> Result<(), String> {
    Ok(())
}

#[retry(cancel = BREAKER)]
pub fn other_guard() -> Result<(), String> {
    Ok(())
}

#[retry(breaker = BREAKER)]
pub fn no_conversion() -> Result<(), String> {
    Ok(())
}

#[retry(timeout = "1s")]
pub async fn no_timeout_conversion() -> Result<(), String> {
    Ok(())
}

fn main() {}
