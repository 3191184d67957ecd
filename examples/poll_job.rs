//! Polls a job with `until`, under a `deadline`.

use anyhow::{Result, ensure};
use retry_runtime::retry;
use std::time::Duration;
use tokio::sync::watch;

/// The job's progress in percent: 100, or the last that was seen before the deadline.
#[retry(
    until = |percent| *percent == 100,
    attempts = u32::MAX,
    backoff = "fixed",
    delay = "100ms",
    jitter = 0.2,
    deadline = "1s",
    on_give_up = |event| println!("  {event}"),
)]
async fn wait_for(job: &watch::Receiver<u32>) -> Result<u32> {
    let percent = *job.borrow();
    println!("  {percent}%");
    Ok(percent)
}

fn start_job(quarter: Duration) -> watch::Receiver<u32> {
    let (progress, job) = watch::channel(0);
    tokio::spawn(async move {
        for percent in [25, 50, 75, 100] {
            tokio::time::sleep(quarter).await;
            progress.send_replace(percent);
        }
    });
    job
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    run().await
}

async fn run() -> Result<()> {
    println!("a quick job:");
    ensure!(wait_for(&start_job(Duration::from_millis(70))).await? == 100);
    println!("a job that outlasts the deadline:");
    ensure!(wait_for(&start_job(Duration::from_millis(600))).await? < 100);
    Ok(())
}

#[tokio::test(start_paused = true)]
async fn checks_itself() -> Result<()> {
    run().await
}
