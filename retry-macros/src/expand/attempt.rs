//! One attempt: the user's block in a closure or an `async` block of its own, so that `return`
//! and `?` end the attempt and not the loop, even from inside a macro.

use super::Expansion;
use super::spans::{Extent, code};
use crate::function::{Holds, SELF_ALIAS, Shape, Usage, Variable, reborrow_arguments, rename_self};
use crate::options::Key;
use crate::tokens::{any_deep, is_punct, is_word, refill, respan};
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
        let block = self.block();
        let inner_retries = self.value(Key::InnerRetries);
        if !self.is_async() {
            let bindings = self
                .bindings()
                .map(|(binding, conditions, value)| code!(#conditions let #binding = #value;));
            let overwritten = self
                .borrowed()
                .filter(|variable| is_overwritten(&Usage::of(&variable.name, self.statements)));
            let borrows = self.unique_borrows(overwritten, self.statements);
            let opening = (!borrows.is_empty())
                .then(|| never_run(&code!(__retry_returns.witness()), &borrows));
            let closure = self.enclose(code!(||), code!(#opening #(#bindings)* #block));
            let attempt = code!(__retry_returns.attempt(#closure));
            return match inner_retries {
                Some(allowed) => code!(__retry::scope_attempt(#allowed, || #attempt)),
                None => attempt,
            };
        }

        // Made outside, because an `async` block that borrowed the original would need it `Sync`.
        let (mut outside, mut inside) = (TokenStream::new(), TokenStream::new());
        for (index, (binding, conditions, value)) in self.bindings().enumerate() {
            let carrier = Ident::new(&format!("__retry_carrier_{index}"), Span::mixed_site());
            outside.extend(code!(#conditions let #carrier = (#value, __retry::Unique);));
            inside.extend(code!(#conditions let #binding = __retry::unpack(#carrier);));
        }
        let is_wrapped = inner_retries.is_some() || self.options.has(Key::Timeout);
        if !is_wrapped && !any_deep(self.statements, &may_leave_early) {
            // The branch that never runs keeps the code after a body that never ends reachable.
            return code!({
                #outside
                __retry_returns.expect(match __retry_returns.witness().never() {
                    __retry::Some(__retry_never) => __retry_never.value(),
                    __retry::None => { #inside #block }
                })
            });
        }

        let opening = self.open_async_block(self.borrowed(), self.statements);
        let mut attempt = self.enclose(code!(async), code!(#opening #inside #block));
        if let Some(allowed) = inner_retries {
            attempt = code!(__retry::scope_attempt_async(#allowed, #attempt));
        }
        attempt = match self.options.get(Key::Timeout).zip(self.time_limit()) {
            Some((option, limit)) => {
                outside.extend(code!(let __retry_limit = #limit;));
                let limited = code!(__retry::time_limit(__retry_limit, #attempt).await);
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

    /// The user's block in its own braces, which keep its edition's drop order. The label keeps
    /// `unused_braces` off them.
    fn block(&self) -> TokenStream {
        let original = &self.function.target.block;
        // A rebuilt group loses the place of its closing brace, where a syntax error may point.
        let block = if original.stream().into_iter().count() == self.statements.len() {
            original.to_token_stream()
        } else {
            refill(original, self.statements.iter().cloned().collect()).into()
        };
        let receiver =
            self.function.variable("self").filter(|receiver| receiver.holds == Holds::Owned);
        let block = match receiver {
            _ if self.renews("self") => rename_self(block),
            // In `impl Trait for &mut T`, plain `self` is a reference that the signature does not show.
            Some(receiver) if self.function.may_implement_trait => {
                match reborrow_arguments(&receiver.name, &block) {
                    Some(block) => {
                        return code!({ use __retry::Reborrow as _; '__retry_body: #block });
                    }
                    None => block,
                }
            }
            _ => block,
        };
        code!('__retry_body: #block)
    }

    fn renews(&self, name: &str) -> bool {
        self.renewed.iter().any(|renewed| renewed.variable.name == name)
    }

    /// The pattern, the `#[cfg]`s and the value of each variable that an attempt starts with.
    fn bindings(&self) -> impl Iterator<Item = (TokenStream, TokenStream, TokenStream)> {
        let renewed = self.renewed.iter().map(|renewed| {
            let (Variable { conditions, mutability, .. }, name) =
                (renewed.variable, renewed.inner_name());
            (code!(#mutability #name), conditions.clone(), renewed.fresh_value())
        });
        let attempt = || code!(__retry::attempt(__retry_progress, __retry_key));
        renewed.chain(
            self.options
                .names(Key::Bind)
                .iter()
                .map(move |name| (code!(#name), code!(), attempt())),
        )
    }

    fn borrowed(&self) -> impl Iterator<Item = &Variable> {
        self.function.variables.iter().filter(|variable| !self.renews(&variable.name.to_string()))
    }

    /// `head { contents }`, under the user's own spans, or rustc would not name variables in its
    /// errors. It reports a move at the head, so that goes where the body first hands on an argument.
    fn enclose(&self, head: TokenStream, contents: TokenStream) -> TokenStream {
        let block = &self.function.target.block;
        let mut movable = self
            .borrowed()
            .filter(|variable| matches!(variable.holds, Holds::Owned | Holds::Shareable));
        let first_move =
            movable.find_map(|variable| Usage::of(&variable.name, self.statements).first_move);
        let span = block.span().located_at(first_move.unwrap_or(block.span_open()));
        let (head, body) = (respan(head, span), refill(block, contents));
        code!(#head #body)
    }

    fn time_limit(&self) -> Option<TokenStream> {
        let (timeout, settings) = (self.value(Key::Timeout)?, self.settings());
        Some(if self.may_have_deadline() {
            code!((#settings).shorten(#timeout, __retry_start))
        } else {
            timeout
        })
    }

    /// The first statement of an `async` block. It pins the block's type to that of
    /// `__retry_witness`, and makes the block borrow variables uniquely: `&Cell<u32>` is not `Send`,
    /// but `&mut Cell<u32>` is.
    pub fn open_async_block<'v>(
        &self,
        variables: impl Iterator<Item = &'v Variable>,
        code: &[TokenTree],
    ) -> TokenStream {
        never_run(&code!(__retry_witness), &self.unique_borrows(variables, code))
    }

    fn unique_borrows<'v>(
        &self,
        variables: impl Iterator<Item = &'v Variable>,
        code: &[TokenTree],
    ) -> TokenStream {
        let borrow = |variable: &Variable| {
            let Variable { name, conditions, holds, .. } = variable;
            if matches!(holds, Holds::Shared | Holds::Scalar | Holds::Shareable) {
                return None;
            }
            let usage = Some(Usage::of(name, code)).filter(|usage| usage.is_named)?;
            let place = match holds {
                Holds::Unique | Holds::UniqueSlice if is_overwritten(&usage) => code!(#name),
                Holds::Unique | Holds::UniqueSlice => code!(*#name),
                _ if self.may_be_partly_moved(variable) => return None,
                _ => code!(#name),
            };
            Some(code!(#conditions let _ = &mut #place;))
        };
        variables.filter_map(borrow).collect()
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

/// Captures are inferred from all code, while mutability is checked only in reachable code. So
/// behind `&& return` a variable need not be `mut`, and `unreachable_code` stays quiet.
fn never_run(witness: &TokenStream, statements: &TokenStream) -> TokenStream {
    code! {
        if let __retry::Some(__retry_never) = #witness.never() {
            if false && return __retry_never.value() { #statements }
        }
    }
}

/// If just the field were captured, `unused_assignments` would take it for a local and warn of the
/// first write.
fn is_overwritten(usage: &Usage) -> bool {
    usage.inner_writes > 1
}
