use retry_runtime::retry;

const BUDGET: retry_runtime::Budget = retry_runtime::Budget::new(500);

#[retry(budget = BUDGET)]
pub fn call() -> Result<(), String> {
    Ok(())
}

fn main() {}
