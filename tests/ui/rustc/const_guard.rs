use retry_runtime::retry;

const BUDGET: retry_runtime::Budget = retry_runtime::Budget::new(500);

#[retry(budget = BUDGET)]
pub fn call() -> Result<(), String> {
    Ok(())
}

const GUARDS: std::sync::LazyLock<(retry_runtime::Cancel,)> = std::sync::LazyLock::new(Default::default);

#[retry(cancel = GUARDS.0)]
pub fn field() -> Result<(), String> {
    Ok(())
}

#[retry(budget = { &BUDGET })]
pub fn block() -> Result<(), String> {
    Ok(())
}

fn main() {}
