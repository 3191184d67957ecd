//! The operation that every subject retries. The optimiser cannot see what it will do.

use std::cell::Cell;
use std::fmt::{self, Display, Formatter};
use std::hint::black_box;
use std::pin::Pin;
use std::task::{Context, Poll};

pub type Answer = Result<u64, Error>;

#[derive(Debug)]
pub struct Error(pub u32);

impl Display for Error {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} failures to go", self.0)
    }
}

pub struct Service {
    failures: Cell<u32>,
}

impl Service {
    pub fn failing(times: u32) -> Self {
        Self { failures: Cell::new(times) }
    }

    #[inline(never)]
    pub fn call(&self) -> Answer {
        match self.failures.get() {
            0 => Ok(black_box(7)),
            left => {
                self.failures.set(left - 1);
                Err(Error(left))
            }
        }
    }

    pub fn call_async(&self) -> Request<'_> {
        Request(self)
    }
}

pub struct Request<'a>(&'a Service);

impl Future for Request<'_> {
    type Output = Answer;

    #[inline(never)]
    fn poll(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Answer> {
        if black_box(true) { Poll::Ready(self.0.call()) } else { Poll::Pending }
    }
}
