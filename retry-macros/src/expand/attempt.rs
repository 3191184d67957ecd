//! One attempt: the user's block in a closure or an `async` block of its own, so that `return`
//! and `?` end the attempt and not the loop, even from inside a macro.

use super::Expansion;
use super::spans::{Extent, code};
use crate::function::{Holds, SELF_ALIAS, Shape, Usage, Variable, rename_self};
use crate::options::Key;
use crate::tokens::{any_deep, is_punct, is_word, refill};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;

/// A variable of which each attempt gets its own: a clone, or a fresh reborrow.
pub struct Renewed<'a> {
    variable: &'a Variable,
    /// Where `clone(..)` names it.
    clone: Option<&'a Ident>,
}

impl Renewed<'_> {
    /// The name that the attempt knows it by.
    fn inner_name(&self) -> Ident {
        let name = &self.variable.name;
        if name == "self" { Ident::new(SELF_ALIAS, name.span()) } else { name.clone() }
    }

    /// `as_mut` and `as_deref_mut` need a `mut` variable, which [`Expansion::prepare`] declares.
    fn needs_mut(&self) -> bool {
        matches!(self.variable.holds, Holds::PinnedUnique | Holds::OptionalUnique)
    }

    fn fresh_value(&self) -> TokenStream {
        let name = &self.variable.name;
        let held = self.inner_name();
        match (self.clone, self.variable.holds) {
            (Some(option), _) => {
                let at = Extent::of(option);
                at.call(code!(__retry::Clone::clone), at.borrow(name))
            }
            (_, Holds::PinnedUnique) => code!(#held.as_mut()),
            (_, Holds::OptionalUnique) => code!(#held.as_deref_mut()),
            _ => code!(&mut *#name),
        }
    }
}

impl<'a> Expansion<'a> {
    pub fn find_renewed(&self) -> Vec<Renewed<'a>> {
        let clones = self.options.names(Key::Clone);
        let renew = |variable: &'a Variable| {
            let is_this = |name: &&Ident| {
                self.function
                    .variable(&name.to_string())
                    .is_some_and(|found| found.name == variable.name)
            };
            let clone = clones.iter().find(is_this);
            (clone.is_some() || self.needs_reborrow(variable))
                .then_some(Renewed { variable, clone })
        };
        self.function.variables.iter().filter_map(renew).collect()
    }

    fn needs_reborrow(&self, variable: &Variable) -> bool {
        if !variable.holds.is_reference() || variable.holds == Holds::Shared {
            return false;
        }
        let usage = Usage::of(&variable.name, self.statements);
        // A reborrow would hide a change to the variable itself from the next attempt.
        let may_change = variable.mutability.is_some()
            && (usage.is_assigned
                || matches!(variable.holds, Holds::UniqueSlice | Holds::OptionalUnique));
        let is_consumed_by_methods =
            matches!(variable.holds, Holds::PinnedUnique | Holds::OptionalUnique);
        !may_change && (usage.may_move || usage.is_named && is_consumed_by_methods)
    }

    /// Whether the loop, its hooks included, knows `self` as [`SELF_ALIAS`].
    pub fn loop_renames_self(&self) -> bool {
        self.function.target.shape == Shape::AsyncTrait
            || self
                .renewed
                .iter()
                .any(|renewed| renewed.variable.name == "self" && renewed.needs_mut())
    }

    /// What precedes the loop. The part that never runs pins the return type, and shows lints the
    /// uses of an argument that have passed to its renewed copy.
    pub fn prepare(&self) -> TokenStream {
        let uses = self.renewed.iter().map(|Renewed { variable, clone }| {
            let Variable { name, conditions, .. } = variable;
            let mutated = variable.mutability.map(|_| code!(#conditions let _ = &mut #name;));
            let consumed =
                clone.map(|_| code!(#conditions let __retry_never = __retry_never.consume(#name);));
            code!(#mutated #consumed)
        });
        let holders = self.renewed.iter().filter(|renewed| renewed.needs_mut()).map(|renewed| {
            let (Variable { name, conditions, .. }, held) =
                (renewed.variable, renewed.inner_name());
            code!(#conditions let mut #held = #name;)
        });
        code! {
            if let __retry::Some(__retry_never) = __retry_returns.witness().never() {
                #(#uses)*
                return __retry_never.value();
            }
            #(#holders)*
        }
    }

    /// An expression that makes one attempt and gives its outcome.
    pub fn attempt(&self) -> TokenStream {
        let statements = self.statements;
        // The user's braces keep their edition's drop order. The `;` keeps `unused_braces` off them.
        let mut block =
            refill(&self.function.target.block, code!(; #(#statements)*)).into_token_stream();
        if self.renewed.iter().any(|renewed| renewed.variable.name == "self") {
            block = rename_self(block);
        }
        let (mut outside, mut inside) = (TokenStream::new(), TokenStream::new());
        for (index, renewed) in self.renewed.iter().enumerate() {
            let Variable { conditions, mutability, .. } = renewed.variable;
            let (name, value) = (renewed.inner_name(), renewed.fresh_value());
            // Made outside, because an `async` block that borrowed the original would need it `Sync`.
            let carrier = Ident::new(&format!("__retry_renewed_{index}"), Span::mixed_site());
            outside.extend(code!(#conditions let #carrier = (#value, __retry::Unique);));
            inside.extend(code!(#conditions let #mutability #name = __retry::unpack(#carrier);));
        }
        if let [name] = self.options.names(Key::Bind) {
            outside.extend(code!(let __retry_attempt = (__retry::attempt(__retry_progress, __retry_key), __retry::Unique);));
            inside.extend(code!(let #name = __retry::unpack(__retry_attempt);));
        }
        let inner_retries = self.value(Key::InnerRetries);
        if !self.is_async() {
            let mut attempt = code!(__retry_returns.attempt(|| { #inside #block }));
            if let Some(allowed) = inner_retries {
                attempt = code!(__retry::scope_attempt(#allowed, || #attempt));
            }
            return code!({ #outside #attempt });
        }
        if inner_retries.is_none()
            && !self.options.has(Key::Timeout)
            && !any_deep(statements, &may_leave_early)
        {
            // The branch that never runs keeps the code after a body that never ends reachable.
            return code!({
                #outside
                __retry_returns.expect(match __retry_returns.witness().never() {
                    __retry::Some(__retry_never) => __retry_never.value(),
                    __retry::None => { #inside #block }
                })
            });
        }
        let borrowed = self.function.variables.iter().filter(|variable| {
            !self.renewed.iter().any(|renewed| renewed.variable.name == variable.name)
        });
        let opening = self.open_async_block(borrowed, self.statements);
        let mut attempt = code!(async { #opening #inside #block });
        if let Some(allowed) = inner_retries {
            attempt = code!(__retry::scope_attempt_async(#allowed, #attempt));
        }
        attempt = match self.options.get(Key::Timeout).zip(self.time_limit()) {
            Some((option, (limit, evaluation))) => {
                outside.extend(evaluation);
                let limited = code!(__retry::time_limit(#limit, #attempt).await);
                Extent::of(&option.name).call(code!(__retry_kind.or_timed_out), limited)
            }
            None => code!(#attempt.await),
        };
        code!({
            #outside
            let __retry_witness = __retry_returns.witness();
            #attempt
        })
    }

    fn time_limit(&self) -> Option<(TokenStream, TokenStream)> {
        let timeout = self.value(Key::Timeout)?;
        if !self.may_have_deadline() {
            return Some((timeout, TokenStream::new()));
        }
        let settings = self.settings();
        Some((
            code!(__retry_limit),
            code!(let __retry_limit = (#settings).shorten(#timeout, __retry_start);),
        ))
    }

    /// The first statement of an `async` block, which never runs. It pins the block's type to
    /// that of `__retry_witness`, and makes the block borrow variables uniquely: `&Cell<u32>` is
    /// not `Send`, but `&mut Cell<u32>` is.
    ///
    /// Captures are inferred from all code, while mutability is checked only in reachable code.
    /// So behind `&& return` a variable need not be `mut`, and `unreachable_code` stays quiet.
    pub fn open_async_block<'v>(
        &self,
        variables: impl Iterator<Item = &'v Variable>,
        code: &[TokenTree],
    ) -> TokenStream {
        let borrows = variables.filter_map(|variable| {
            let Variable { name, conditions, .. } = variable;
            let place = match variable.holds {
                Holds::Shared | Holds::Simple => return None,
                _ if !Usage::of(name, code).is_named => return None,
                Holds::Unique | Holds::UniqueSlice => code!(*#name),
                _ if self.may_be_partly_moved(variable) => return None,
                _ => code!(#name),
            };
            Some(code!(#conditions let _ = &mut #place;))
        });
        code! {
            if let __retry::Some(__retry_never) = __retry_witness.never() {
                if false && return __retry_never.value() { #(#borrows)* }
            }
        }
    }

    fn may_be_partly_moved(&self, variable: &Variable) -> bool {
        let target = &self.function.target;
        target.shape == Shape::Future
            && Usage::of(&variable.name, &target.prelude[variable.declared_at..]).may_move_part
    }
}

/// Whether a token may jump out of the block, or hide a jump as a macro or an attribute can.
///
/// An async body with none needs no future of its own, whose state would cost instructions.
fn may_leave_early(token: &TokenTree) -> bool {
    "?!#".chars().any(|sign| is_punct(token, sign))
        || ["return", "break", "continue"].iter().any(|word| is_word(token, word))
}
