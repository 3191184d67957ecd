//! The clock and the timers.

mod moment;
mod sleep;
mod timeout;
mod timer;

pub use moment::Moment;
pub(crate) use sleep::wait_virtually;
pub use sleep::{Sleep, block, is_virtual, sleep};
pub use timeout::time_limit;
#[cfg(feature = "reqwest")]
pub(crate) use timeout::time_limit_in_real_time;
