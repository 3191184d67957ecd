//! Why jitter matters: the experiment of AWS's "Exponential Backoff and Jitter", with this crate's
//! waits. `cargo run --release --example herd -- [FILE.svg]` prints a table and draws a chart.

mod chart;
mod simulation;

use retry_runtime::{Jitter, Policy};
use simulation::{Cost, mean_cost};
use std::path::PathBuf;
use std::time::Duration;

const ROUNDS: u32 = 100;
const BASE: Policy = Policy::new()
    .attempts(u32::MAX)
    .delay(Duration::from_millis(10))
    .max_delay(Duration::from_secs(2));
const STRATEGIES: [(&str, Policy); 5] = [
    ("no wait", BASE.delay(Duration::ZERO)),
    ("exponential", BASE.jitter(Jitter::None)),
    ("equal", BASE.jitter(Jitter::Equal)),
    ("full", BASE.jitter(Jitter::Full)),
    ("decorrelated", BASE.jitter(Jitter::Decorrelated).delay(Duration::from_millis(5))),
];

struct Series {
    name: &'static str,
    points: Vec<(usize, Cost)>,
}

fn main() -> anyhow::Result<()> {
    let series = STRATEGIES.map(|(name, policy)| Series {
        name,
        points: (10..=100)
            .step_by(10)
            .map(|clients| (clients, mean_cost(&policy, clients, ROUNDS)))
            .collect(),
    });
    println!("{:<14}{:>8}{:>8}{:>9}", "waits", "clients", "writes", "seconds");
    for Series { name, points } in &series {
        for (clients, Cost { writes, seconds }) in
            points.iter().filter(|(clients, _)| matches!(clients, 10 | 50 | 100))
        {
            println!("{name:<14}{clients:>8}{writes:>8.0}{seconds:>9.2}");
        }
    }
    let path = std::env::args_os().nth(1).map_or("herd.svg".into(), PathBuf::from);
    chart::draw(&path, &series)?;
    println!("drew {}", path.display());
    Ok(())
}

#[test]
fn the_writes_of_100_clients_are_within_3_percent_of_awss_simulator() {
    for ((name, policy), expected) in
        STRATEGIES.into_iter().zip([2_425.0, 1_851.0, 812.0, 796.0, 1_002.0])
    {
        let writes = mean_cost(&policy, 100, 30).writes;
        assert!((writes / expected - 1.0).abs() < 0.03, "{name}: {writes}");
    }
}

#[test]
fn the_chart_names_every_strategy() {
    let series = STRATEGIES
        .map(|(name, policy)| Series { name, points: vec![(10, mean_cost(&policy, 10, 1))] });
    let file = tempfile::NamedTempFile::new().unwrap();
    chart::draw(file.path(), &series).unwrap();
    let svg = std::fs::read_to_string(file.path()).unwrap();
    assert!(series.iter().all(|series| svg.contains(series.name)));
}
