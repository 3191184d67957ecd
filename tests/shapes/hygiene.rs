//! The expansion neither depends on nor disturbs the names around it.

use crate::harness::{assert_retries, block_on_send, flaky, flaky_async, sync_and_async, Error};
use retry_runtime::retry;

mod without_prelude {
    #![no_implicit_prelude]

    static BUDGET: ::retry_runtime::Budget = ::retry_runtime::Budget::new(500);
    const POLICY: ::retry_runtime::Policy = ::retry_runtime::Policy::new();

    #[::retry_runtime::retry(
        policy = POLICY, attempts = tries, delays = ["1s"], jitter = 0.2, is_retryable = |_| true, until = |_| true,
        on_retry = async |_| (), on_give_up = |_| (), budget = BUDGET, clone(tries), bind = _attempt,
    )]
    pub async fn call(tries: u32) -> ::core::result::Result<u32, crate::harness::Error> {
        ::core::result::Result::Ok(crate::harness::flaky_async().await? + tries)
    }
}

#[test]
fn no_implicit_prelude() {
    assert_retries(Ok(6), || block_on_send(without_prelude::call(3)));
}

mod facade {
    pub use retry_runtime as runtime;
}

macro_rules! tests { ($($async:ident)?) => {
    #[test]
    #[allow(dead_code, non_camel_case_types, non_upper_case_globals)]
    fn shadowed_names() {
        struct Ok;
        struct Some;
        struct u32;
        const error: u8 = 0;
        const value: u8 = 0;
        mod core {}
        #[retry(attempts = 1 + 2, delay = "1s")]
        $($async)? fn call(outcome: u8) -> Result<u8, Error> {
            mod retry_runtime {}
            struct Duration;
            flaky!().map(|_| outcome)
        }
        assert_retries(Result::Ok(1), || run!(call(1)));
    }

    #[test]
    fn a_renamed_runtime() {
        #[retry(crate = facade::runtime)] $($async)? fn call() -> Result<u32, Error> { flaky!() }
        assert_retries(Ok(3), || run!(call()));
    }
}}

sync_and_async!(tests);

#[test]
fn fragments_of_macro_rules() {
    macro_rules! define {
        ($visibility:vis $name:ident($argument:ident: $ty:ty) -> $output:ty, $attempts:expr, $delay:literal, $option:meta, $body:block) => {
            #[retry(attempts = $attempts, delay = $delay, $option)]
            $visibility async fn $name($argument: $ty) -> $output $body
        };
    }
    define!(pub call(calls: &mut Vec<u8>) -> Result<u32, Error>, 1 + 2, "5ms", jitter = 0.2, {
        std::io::copy(&mut &b"x"[..], calls).unwrap();
        drop(calls.iter_mut().chain(None));
        flaky_async().await
    });
    macro_rules! wrap {
        ($item:item) => {
            #[retry]
            $item
        };
    }
    wrap! {
        #[inline]
        fn wrapped() -> Result<u32, Error> { flaky() }
    }
    assert_retries(Ok(3), || block_on_send(call(&mut Vec::new())));
    assert_retries(Ok(3), wrapped);
}
