//! Receivers, generics, patterns and return types.

use crate::harness::{assert_retries, sync_and_async, Error};
use retry_runtime::retry;
use std::fmt::{Debug, Display};
use std::pin::Pin;
use std::sync::Arc;

macro_rules! tests { ($($async:ident)?) => {
    #[derive(Default)]
    struct Counter { calls: u32, label: &'static str }

    impl Counter {
        #[retry] $($async)? fn shared(&self) -> Result<&str, Error> { flaky!()?; Ok(self.label) }
        #[retry] $($async)? fn unique(&mut self) -> Result<u32, Error> { self.calls += 1; flaky!()?; Ok(self.calls) }
        #[retry] $($async)? fn owned(mut self) -> Result<u32, Error> { self.calls += 1; flaky!()?; Ok(self.calls) }
        #[allow(clippy::boxed_local)]
        #[retry] $($async)? fn boxed(mut self: Box<Self>) -> Result<u32, Error> { self.calls += 1; flaky!()?; Ok(self.calls) }
        #[retry] $($async)? fn counted(self: Arc<Self>) -> Result<usize, Error> { flaky!()?; Ok(Arc::strong_count(&self)) }
        #[retry] $($async)? fn lent(self: &Arc<Self>) -> Result<usize, Error> { flaky!()?; Ok(Arc::strong_count(self)) }
        #[retry(is_retryable = |_| self.calls < 3)]
        $($async)? fn pinned(self: Pin<&mut Self>) -> Result<u32, Error> {
            let this = self.get_mut();
            this.calls += 1;
            flaky!()?;
            Ok(this.calls)
        }
        #[retry] $($async)? fn new() -> Result<Self, Error> { Ok(Self { calls: flaky!()?, label: "" }) }
    }

    #[test]
    fn every_kind_of_self() {
        let labelled = Counter { calls: 0, label: "kept" };
        assert_retries(Ok("kept"), || run!(labelled.shared()));
        assert_retries(Ok(3), || run!(Counter::default().unique()));
        assert_retries(Ok(3), || run!(Counter::default().owned()));
        assert_retries(Ok(3), || run!(Box::<Counter>::default().boxed()));
        assert_retries(Ok(1), || run!(Arc::<Counter>::default().counted()));
        assert_retries(Ok(1), || run!(Arc::<Counter>::default().lent()));
        assert_retries(Ok(3), || run!(Pin::new(&mut Counter::default()).pinned()));
        assert_retries(Ok(3), || run!(Counter::new()).map(|counter| counter.calls));
    }

    #[test]
    fn trait_impls_and_default_methods() {
        trait Source {
            type Failure: From<Error>;
            $($async)? fn required(&self) -> Result<u32, Self::Failure>;
            #[retry] $($async)? fn provided(&mut self) -> Result<u32, Self::Failure> { Ok(flaky!()?) }
        }
        impl Source for () {
            type Failure = Error;
            #[retry] $($async)? fn required(&self) -> Result<u32, Error> { flaky!() }
        }
        assert_retries(Ok(3), || run!(().required()));
        assert_retries(Ok(3), || run!(().provided()));
    }

    #[test]
    fn generics_get_no_new_bounds() {
        struct Opaque;
        impl From<Error> for Opaque { fn from(_: Error) -> Self { Self } }
        #[retry]
        $($async)? fn pick<'a, T, E, const N: usize>(items: &'a [T; N], _: &str) -> Result<&'a T, E>
        where E: From<Error> {
            flaky!()?;
            Ok(&items[N - 1])
        }
        assert_retries(Some(&2), || run!(pick::<_, Opaque, 2>(&[1, 2], "")).ok());
    }

    #[test]
    fn impl_trait_in_either_position() {
        #[retry]
        $($async)? fn numbers(mut next: impl FnMut() -> u32) -> Result<impl Iterator<Item = u32>, impl Debug> {
            let start = next();
            if flaky!().is_err() { return Err("again"); }
            Ok(start..5)
        }
        #[retry]
        $($async)? fn trimmer() -> Result<impl Fn(&str) -> usize, Error> { flaky!()?; Ok(|text: &str| text.trim().len()) }
        let mut calls = 0;
        assert_retries(vec![3, 4], || run!(numbers(|| { calls += 1; calls })).unwrap().collect());
        assert_retries(1, || run!(trimmer()).unwrap()(" a "));
    }

    #[test]
    fn patterns_as_arguments() {
        struct Point { x: u32, y: u32 }
        struct Marker;
        #[retry]
        $($async)? fn sum((a, mut b): (u32, u32), Point { x, y: why }: &Point, &[c, _]: &[u32; 2], _: u8, Marker: Marker) -> Result<u32, Error> {
            b += 1;
            flaky!()?;
            Ok(a + b + x + why + c)
        }
        assert_retries(Ok(1114), || run!(sum((1, 0), &Point { x: 10, y: 100 }, &[1000, 0], 0, Marker)));
    }

    #[test]
    fn arguments_under_cfg() {
        #[retry]
        $($async)? fn count(#[cfg(any())] log: &mut Missing, #[cfg(test)] calls: &mut Vec<u32>) -> Result<usize, Error> {
            #[cfg(any())]
            take(log);
            Vec::push(calls, 0);
            flaky!().map(|_| calls.len())
        }
        assert_retries(Ok(3), || run!(count(&mut Vec::new())));
    }

    #[test]
    fn aliases_and_option() {
        type Answer = Result<u32, Error>;
        type Maybe<T> = Option<T>;
        #[retry] $($async)? fn aliased() -> Answer { flaky!() }
        #[retry] $($async)? fn io() -> std::io::Result<u32> { flaky!().map_err(std::io::Error::other) }
        #[retry] $($async)? fn option() -> Option<u32> { let number = flaky!().ok()?; Some(number + 1) }
        #[retry] $($async)? fn maybe() -> Maybe<u32> { flaky!().ok() }
        assert_retries(Ok(3), || run!(aliased()));
        assert_retries(Some(3), || run!(io()).ok());
        assert_retries(Some(4), || run!(option()));
        assert_retries(Some(3), || run!(maybe()));
    }

    #[test]
    fn exits_hidden_in_macros_and_loops() {
        #[retry]
        $($async)? fn bails() -> anyhow::Result<u32> {
            let Ok(number) = flaky!() else { anyhow::bail!("again") };
            Ok(number)
        }
        #[retry]
        $($async)? fn loops() -> Result<u32, Error> {
            'outer: for round in 0.. {
                for step in 0..2 {
                    if round == 0 { continue 'outer; }
                    if step == 1 { return flaky!(); }
                }
            }
            unreachable!()
        }
        assert_retries(Some(3), || run!(bails()).ok());
        assert_retries(Ok(3), || run!(loops()));
    }

    #[test]
    fn coercions_in_return_position() {
        #[retry]
        $($async)? fn boxed(early: bool) -> Result<Box<dyn Display + Send>, Box<dyn std::error::Error>> {
            if flaky!().is_err() { return Err(Box::new(Error)); }
            if early { Ok(Box::new(1)) } else { Ok(Box::new("late")) }
        }
        #[retry] $($async)? fn slice() -> Option<&'static [u8]> { flaky!().ok()?; Some(&[1, 2]) }
        assert_retries("late".to_owned(), || run!(boxed(false)).unwrap().to_string());
        assert_retries(Some(&[1, 2][..]), || run!(slice()));
    }

    #[test]
    fn unsafe_functions_and_inner_attributes() {
        #[retry]
        $($async)? unsafe fn read(address: &u32) -> Result<u32, Error> {
            #![allow(unused_variables)]
            let ignored = 0;
            Ok(unsafe { std::ptr::read(address) } + flaky!()?)
        }
        assert_retries(Ok(4), || run!(unsafe { read(&1) }));
    }
}}

sync_and_async!(tests);
