//! Instructions, allocations and future sizes.

use crate::ALLOCATOR;
use crate::cases::{Case, TABLES};
use std::error::Error;
use std::process::Command;

const CALLS: u32 = 10_000;

pub fn print() -> Result<(), Box<dyn Error>> {
    for (table_index, table) in TABLES.iter().enumerate() {
        println!(
            "\n| {} | instructions | allocations | future, bytes |\n|---|--:|--:|--:|",
            table.title
        );
        let mut bare = None;
        for (case_index, case) in table.cases.iter().enumerate() {
            // The difference of two runs leaves out start-up and whatever happens only once.
            let [short, long] =
                [CALLS, 2 * CALLS].map(|calls| instructions(table_index, case_index, calls));
            let per_call = (long? - short?) / f64::from(CALLS);
            let size = (case.run)(1);
            let (bare_instructions, bare_size) = *bare.get_or_insert((per_call, size));
            let size = if size == 0 { String::new() } else { format!("+{}", size - bare_size) };
            println!(
                "| {} | {:+.0} | {} | {size} |",
                case.name,
                per_call - bare_instructions,
                allocations(case)
            );
        }
    }
    Ok(())
}

fn instructions(table: usize, case: usize, calls: u32) -> Result<f64, Box<dyn Error>> {
    let output = Command::new("valgrind")
        .args(["--tool=callgrind", "--callgrind-out-file=/dev/null"])
        .arg(std::env::current_exe()?)
        .args(["case", &table.to_string(), &case.to_string(), &calls.to_string()])
        .output()
        .map_err(|error| format!("cannot run valgrind: {error}"))?;
    let log = String::from_utf8_lossy(&output.stderr);
    match log.lines().find_map(|line| line.split_once("Collected :")) {
        Some((_, count)) if output.status.success() => Ok(count.trim().parse()?),
        _ => Err(format!("the case failed under valgrind:\n{log}").into()),
    }
}

fn allocations(case: &Case) -> usize {
    let region = stats_alloc::Region::new(ALLOCATOR);
    (case.run)(CALLS);
    region.change().allocations / CALLS as usize
}
