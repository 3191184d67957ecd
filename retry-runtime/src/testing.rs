//! Virtual time for your own tests.

use crate::time::Moment;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use std::cell::RefCell;
use std::rc::{Rc, Weak};
use std::time::Duration;

thread_local! {
    /// The newest clock that is still alive rules, whatever order they are dropped in.
    static CLOCKS: RefCell<Vec<Weak<RefCell<State>>>> = const { RefCell::new(Vec::new()) };
}

/// Until it is dropped, waits on this thread take no real time and jitter follows a seed.
///
/// Deadlines, breakers and `elapsed()` follow this clock, and it takes the place of a `sleep`
/// option. A `timeout` races real work, so it stays on the executor's timer, and moves this
/// clock when it expires. Other threads are not affected: use a single-threaded executor, as
/// `#[tokio::test]` does by default.
///
/// ```
/// use retry_runtime::{retry, testing::Clock};
/// use std::time::Duration;
///
/// #[retry(attempts = 3, backoff = "fixed", delay = "5m")]
/// fn always_down() -> Result<(), &'static str> {
///     Err("down")
/// }
///
/// let clock = Clock::start(7);
/// assert_eq!(always_down(), Err("down"));
/// assert_eq!(clock.waits(), [Duration::from_secs(300); 2]);
/// ```
#[derive(Debug)]
#[must_use = "time is virtual only while the clock is alive"]
pub struct Clock(Rc<RefCell<State>>);

impl Clock {
    /// Starts virtual time on this thread. The same seed gives the same waits on every platform.
    pub fn start(seed: u64) -> Self {
        let state = Rc::new(RefCell::new(State {
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            now: Moment::now(),
            paused_tokio: Moment::of_paused_tokio(),
            waits: Vec::new(),
        }));
        // This fails only while the thread is exiting, when there is nothing left to test.
        let _ = CLOCKS.try_with(|clocks| {
            let mut clocks = clocks.borrow_mut();
            clocks.retain(|clock| clock.strong_count() > 0);
            clocks.push(Rc::downgrade(&state));
        });
        Self(state)
    }

    /// Every wait so far, in order.
    #[must_use]
    pub fn waits(&self) -> Vec<Duration> {
        self.0.borrow().waits.clone()
    }

    /// Moves time forward without recording a wait.
    pub fn advance(&self, by: Duration) {
        self.0.borrow_mut().advance(by);
    }
}

#[derive(Debug)]
pub(crate) struct State {
    pub(crate) rng: Xoshiro256PlusPlus,
    now: Moment,
    /// The last reading of tokio's paused clock, whose progress counts as well.
    paused_tokio: Option<Moment>,
    waits: Vec<Duration>,
}

impl State {
    pub(crate) fn now(&mut self) -> Moment {
        if let Some(reading) = Moment::of_paused_tokio() {
            let earlier = self.paused_tokio.replace(reading).unwrap_or(reading);
            self.advance(reading.since(earlier));
        }
        self.now
    }

    pub(crate) fn wait(&mut self, delay: Duration) {
        self.waits.push(delay);
        self.advance(delay);
    }

    pub(crate) fn reach(&mut self, moment: Moment) {
        let ahead = moment.since(self.now());
        self.advance(ahead);
    }

    fn advance(&mut self, by: Duration) {
        self.now = self.now.after(by);
    }
}

pub(crate) fn with_clock<T>(action: impl FnOnce(&mut State) -> T) -> Option<T> {
    let newest = CLOCKS.try_with(|clocks| clocks.borrow().iter().rev().find_map(Weak::upgrade));
    newest.ok()?.map(|state| action(&mut state.borrow_mut()))
}
