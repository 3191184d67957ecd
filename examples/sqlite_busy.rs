//! A write that meets `SQLITE_BUSY`, because another connection holds the lock, and gets through.

use anyhow::{Result, ensure};
use retry_runtime::retry;
use rusqlite::{Connection, ErrorCode};
use std::sync::mpsc::{self, Sender};
use std::time::Duration;

struct Ledger {
    connection: Connection,
    busy: Sender<()>,
}

impl Ledger {
    /// The whole transaction is the attempt: a failed one rolls back before the wait.
    #[retry(
        attempts = 20,
        delay = "5ms",
        max_delay = "1s",
        is_retryable = |error| error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy),
        on_retry = |event| { println!("{event}"); self.busy.send(()) },
    )]
    fn record(&mut self, amount: i64) -> rusqlite::Result<()> {
        let transaction = self.connection.transaction()?;
        transaction.execute("INSERT INTO entries VALUES (?1)", [amount])?;
        transaction.commit()
    }
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let open = || Connection::open(folder.path().join("ledger.db"));
    let rival = open()?;
    rival.execute_batch(
        "CREATE TABLE entries (amount); BEGIN IMMEDIATE; INSERT INTO entries VALUES (1)",
    )?;

    let (busy, refusals) = mpsc::channel();
    let rival = std::thread::spawn(move || {
        // Holds the lock until the ledger has been refused twice.
        let refused = refusals.iter().take(2).count();
        rival.execute_batch("COMMIT").map(|()| refused)
    });

    let mut ledger = Ledger { connection: open()?, busy };
    // SQLite's own handler would wait inside each attempt.
    ledger.connection.busy_timeout(Duration::ZERO)?;
    ledger.record(41)?;

    let total: i64 =
        ledger.connection.query_row("SELECT sum(amount) FROM entries", [], |row| row.get(0))?;
    println!("both writes landed: the total is {total}");
    ensure!(total == 42 && matches!(rival.join(), Ok(Ok(2))));
    Ok(())
}

#[test]
fn checks_itself() -> Result<()> {
    main()
}
