//! Clients that race to update one versioned row, in simulated time.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Distribution, StandardNormal};
use retry_runtime::testing::Clock;
use retry_runtime::{Policy, Waits};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub writes: f64,
    pub seconds: f64,
}

/// What reaches the server.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Request {
    Read,
    Write { version: u32 },
}

/// The mean over `rounds` races. The seeds are fixed, so it repeats exactly.
pub fn mean_cost(policy: &Policy, clients: usize, rounds: u32) -> Cost {
    let (_seeded_jitter, mut rng) = (Clock::start(1), Xoshiro256PlusPlus::seed_from_u64(2));
    let mut hop = || {
        let deviations: f64 = StandardNormal.sample(&mut rng);
        Duration::from_secs_f64((10.0 + 2.0 * deviations).abs() / 1e3)
    };
    (0..rounds).map(|_| race(policy, clients, &mut hop)).fold(Cost::default(), |mean, cost| Cost {
        writes: mean.writes + cost.writes / f64::from(rounds),
        seconds: mean.seconds + cost.seconds / f64::from(rounds),
    })
}

fn race(policy: &Policy, clients: usize, hop: &mut impl FnMut() -> Duration) -> Cost {
    let mut waits: Vec<Waits> = (0..clients).map(|_| policy.waits()).collect();
    let mut arrivals: BinaryHeap<_> =
        (0..clients).map(|client| Reverse((hop(), client, Request::Read))).collect();
    let (mut current, mut cost) = (0, Cost::default());
    while let Some(Reverse((now, client, request))) = arrivals.pop() {
        let answered = now + hop();
        let Request::Write { version } = request else {
            arrivals.push(Reverse((answered + hop(), client, Request::Write { version: current })));
            continue;
        };
        cost =
            Cost { writes: cost.writes + 1.0, seconds: cost.seconds.max(answered.as_secs_f64()) };
        if version == current {
            current += 1;
        } else if let Some(wait) = waits[client].next() {
            arrivals.push(Reverse((answered + wait + hop(), client, Request::Read)));
        }
    }
    cost
}
