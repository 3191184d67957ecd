//! What happens to arguments: reborrows, clones and drops.

use crate::harness::{assert_retries, sync_and_async, Error};
use retry_runtime::retry;
use std::io::Write;
use std::sync::{Arc, Mutex};

fn greet(mut out: impl Write) {
    out.write_all(b"x").unwrap();
}

type Log = Arc<Mutex<Vec<&'static str>>>;

#[derive(Debug)]
struct Guard(Log, &'static str);

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.lock().unwrap().push(self.1);
    }
}

macro_rules! tests { ($($async:ident)?) => {
    #[test]
    fn a_unique_reference_can_go_to_a_generic_function() {
        #[retry] $($async)? fn plain(out: &mut Vec<u8>) -> Result<u32, Error> { greet(out); flaky!() }
        #[retry] $($async)? fn twice(mut out: &mut Vec<u8>) -> Result<u32, Error> { greet(&mut out); greet(out); flaky!() }
        #[retry] $($async)? fn paired((out, _): (&mut Vec<u8>, u8)) -> Result<u32, Error> { greet(out); flaky!() }
        #[retry] $($async)? fn optional(out: Option<&mut Vec<u8>>) -> Result<u32, Error> { out.into_iter().for_each(greet); flaky!() }
        #[retry] $($async)? fn captured(out: &mut Vec<u8>) -> Result<u32, Error> { (0..1).for_each(move |_| out.push(0)); flaky!() }
        let mut out = Vec::new();
        assert_retries(Ok(3), || run!(plain(&mut out)));
        assert_retries(Ok(3), || run!(twice(&mut out)));
        assert_retries(Ok(3), || run!(paired((&mut out, 0))));
        assert_retries(Ok(3), || run!(optional(Some(&mut out))));
        assert_retries(Ok(3), || run!(captured(&mut out)));
        assert_eq!(out.len(), 18);
    }

    #[test]
    fn unique_self_can_go_to_a_generic_function() {
        #[derive(Debug)]
        struct Tally(u32);
        impl AsMut<u32> for Tally { fn as_mut(&mut self) -> &mut u32 { &mut self.0 } }
        fn bump(mut tally: impl AsMut<u32>) { *tally.as_mut() += 1; }
        impl Tally {
            #[retry]
            $($async)? fn count(&mut self) -> Result<String, Error> {
                use std::fmt::{self};
                struct Inner;
                impl fmt::Display for Inner {
                    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result { write!(f, "{}", size_of_val(self)) }
                }
                let before = format!("{self:?} {{self}} {} {}", Inner, self::Tag::NAME);
                bump(self);
                flaky!()?;
                Ok(before)
            }
        }
        assert_retries(Ok("Tally(2) {self} 0 tag".to_owned()), || run!(Tally(0).count()));
    }

    #[test]
    fn self_can_be_a_unique_reference_that_the_signature_does_not_show() {
        trait Sink { $($async)? fn feed(self) -> Result<u32, Error>; }
        impl Sink for &mut Vec<u8> {
            #[retry] $($async)? fn feed(self) -> Result<u32, Error> { greet(self); flaky!() }
        }
        impl Sink for &mut [u8; 1] {
            #[retry] $($async)? fn feed(self) -> Result<u32, Error> { for byte in self { *byte += 1; } flaky!() }
        }
        impl Sink for &mut String {
            #[retry] $($async)? fn feed(self) -> Result<u32, Error> { std::convert::identity::<_>(self).push('x'); flaky!() }
        }
        impl Sink for u32 {
            #[retry] $($async)? fn feed(self) -> Result<u32, Error> { flaky!().map(|runs| u32::max(self, runs)) }
        }
        let mut out = Vec::new();
        assert_retries(Ok(3), || run!((&mut out).feed()));
        assert_retries(Ok(3), || run!((&mut [0]).feed()));
        assert_retries(Ok(3), || run!((&mut String::new()).feed()));
        assert_retries(Ok(7), || run!(7.feed()));
        assert_eq!(out, b"xxx");
    }

    #[test]
    #[deny(unused_assignments)]
    fn a_flag_that_is_set_and_cleared_draws_no_warning() {
        #[retry]
        $($async)? fn guarded(state: &mut (bool,), busy: &mut bool) -> Result<u32, Error> {
            state.0 = true;
            *busy = true;
            let result = flaky!();
            state.0 = false;
            *busy = false;
            result
        }
        assert_retries(Ok(3), || run!(guarded(&mut (false,), &mut false)));
    }

    struct Tag;
    impl Tag { const NAME: &'static str = "tag"; }

    #[test]
    fn a_cursor_keeps_its_place_across_attempts() {
        #[retry]
        $($async)? fn fill(mut rest: &mut [u8], mut text: &str) -> Result<(usize, usize), Error> {
            greet(&mut rest);
            text = &text[1..];
            flaky!()?;
            Ok((rest.len(), text.len()))
        }
        assert_retries(Ok((2, 1)), || run!(fill(&mut [0; 5], "abcd")));
    }

    #[test]
    fn references_that_trade_places_stay_traded() {
        #[retry]
        $($async)? fn swapped<'a>(mut now: &'a mut Vec<u8>, mut next: &'a mut Vec<u8>) -> Result<u32, Error> {
            std::mem::swap(&mut now, &mut next);
            greet(now);
            flaky!()
        }
        #[retry]
        $($async)? fn rotated<'a>(mut now: &'a mut Vec<u8>, mut next: &'a mut Vec<u8>) -> Result<u32, Error> {
            std::mem::swap(&mut now, &mut next);
            Vec::push(now, (now.len() + next.len()) as u8);
            flaky!()
        }
        let (mut first, mut second) = (Vec::new(), Vec::new());
        assert_retries(Ok(3), || run!(swapped(&mut first, &mut second)));
        assert_retries(Ok(3), || run!(rotated(&mut first, &mut second)));
        assert_eq!((first, second), (b"x\x04".to_vec(), b"xx\x03\x05".to_vec()));
    }

    #[test]
    fn an_optional_trait_object_can_be_handed_on() {
        fn report(out: Option<&mut (dyn Write + Send)>) { out.into_iter().for_each(greet); }
        #[retry] $($async)? fn call(out: Option<&mut (dyn Write + Send)>) -> Result<u32, Error> { report(out); flaky!() }
        let mut out = Vec::new();
        assert_retries(Ok(3), || run!(call(Some(&mut out))));
        assert_eq!(out, b"xxx");
    }

    #[test]
    fn each_attempt_gets_its_own_clone() {
        #[derive(Clone, Debug)]
        struct Request(Vec<u32>);
        impl Request {
            #[retry(clone(self, suffix))]
            $($async)? fn send(mut self, mut suffix: String) -> Result<String, Error> {
                self.0.push(1);
                suffix.push('!');
                let text = format!("{self:?}{suffix}");
                drop((self, suffix));
                flaky!().map(|_| text)
            }
        }
        assert_retries(Ok("Request([1])a!".to_owned()), || run!(Request(Vec::new()).send("a".to_owned())));
    }

    #[test]
    fn arguments_are_dropped_once_at_the_end_in_the_usual_order() {
        #[retry]
        $($async)? fn hold(_: Guard, named: Guard, _unused: Guard) -> Result<u32, Error> {
            named.0.lock().unwrap().push("run");
            flaky!()
        }
        let log = Log::default();
        let guard = |name| Guard(log.clone(), name);
        assert_retries(Ok(3), || run!(hold(guard("first"), guard("second"), guard("third"))));
        assert_eq!(*log.lock().unwrap(), ["run", "run", "run", "third", "second", "first"]);
    }
}}

sync_and_async!(tests);
