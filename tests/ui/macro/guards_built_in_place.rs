use retry_runtime::retry;

#[retry(budget = retry_runtime::Budget::new(500).cost(1))]
pub fn budget() -> Result<(), String> {
    Ok(())
}

#[retry(cancel = &retry_runtime::Cancel::new())]
pub fn borrowed() -> Result<(), String> {
    Ok(())
}

#[retry(budget = std::sync::Arc::new(retry_runtime::Budget::new(500)))]
pub fn shared() -> Result<(), String> {
    Ok(())
}

fn main() {}
