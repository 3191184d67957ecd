//! Calls of the options that are functions, which are borrowed afresh each time.

use super::Expansion;
use super::settings::local;
use super::spans::{Extent, code};
use crate::function::{Holds, erase_impl_trait, rename_self};
use crate::options::{Callable, Key};
use crate::tokens::{any_deep, is_punct, is_word};
use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Expr, ExprClosure, ReturnType};

impl Expansion<'_> {
    pub fn extent(&self, key: Key) -> Extent {
        Extent::of(self.options.get(key).map(|entry| &entry.source))
    }

    /// Calls the option with `argument`. An `async` closure gives a future.
    pub fn invoke(&self, key: Key, argument: &TokenStream) -> Option<TokenStream> {
        let at = self.extent(key);
        let callee = match self.options.callable(key)? {
            Callable::Closure(closure) => {
                return Some(at.call(code!(__retry::call), code!(#argument, #closure)));
            }
            Callable::AsyncClosure(closure) => {
                return Some(self.inline_async(closure, argument, None));
            }
            Callable::Place(place) => at.group(place),
            Callable::Computed(_) => at.group(local(key)),
        };
        let argument = at.place(argument.clone());
        let call = at.call(TokenStream::new(), argument);
        Some(code!(#callee #call))
    }

    /// `async |event| body` becomes `async { let event = ..; body }`. A real `async` closure needs
    /// bounds over every lifetime, which rustc often fails to prove `Send`.
    fn inline_async(
        &self,
        closure: &ExprClosure,
        argument: &TokenStream,
        returns: Option<TokenStream>,
    ) -> TokenStream {
        let ExprClosure { inputs, body, .. } = closure;
        let input = inputs.first();
        let returns = match (returns, &closure.output) {
            (Some(returns), _) => returns,
            (None, ReturnType::Type(_, ty)) => {
                let ty = erase_impl_trait(ty);
                code!(__retry::Returns::<#ty>::NEW)
            }
            (None, ReturnType::Default) => code!(__retry::Returns::NEW),
        };
        let mut tokens = closure.to_token_stream();
        if self.function.variable("self").is_some_and(|receiver| receiver.name != "self") {
            tokens = rename_self(tokens);
        }
        let tokens: Vec<TokenTree> = tokens.into_iter().skip(1).collect();
        let opening = self.open_async_block(self.function.variables.iter(), &tokens);
        // The label keeps `unused_braces` off the closure's own.
        let label = matches!(&**body, Expr::Block(block) if block.label.is_none())
            .then(|| code!('__retry_hook:));
        code!({
            let __retry_witness = #returns.witness();
            async { #opening let #input = #argument; #label #body }
        })
    }

    fn is_async_closure(&self, key: Key) -> bool {
        matches!(self.options.callable(key), Some(Callable::AsyncClosure(_)))
    }

    /// A statement that runs a hook to its end, and refuses one that leaves a future unrun.
    pub fn run_hook(&self, key: Key, argument: &TokenStream) -> Option<TokenStream> {
        let (call, check) = (self.invoke(key, argument)?, self.refuse_unrun_future(key));
        let awaited = self.is_async_closure(key).then(|| code!(.await));
        Some(code!({
            let __retry_returned = __retry::returned(#call #awaited);
            #check
        }))
    }

    /// A statement that fails to compile if `__retry_returned` stands for a future.
    pub fn refuse_unrun_future(&self, key: Key) -> TokenStream {
        let at = self.extent(key);
        let kind = at.call(code!(__retry_returned.kind), TokenStream::new());
        let check = at.call(code!(__retry::finished), kind);
        code!(#check;)
    }

    /// The `Verdict` on `__retry_error`, which is a reference.
    pub fn verdict(&self) -> TokenStream {
        let error = code!(__retry_error);
        let Some(predicate) = self.options.callable(Key::IsRetryable) else {
            let Some(policy) = self.policy() else { return code!(__retry::Verdict::Retry) };
            let at = self.extent(Key::Policy);
            let classifier = at.call(code!(__retry::classifier), policy);
            return at.call(code!(__retry::classify), code!(#error, #classifier));
        };
        let at = self.extent(Key::IsRetryable);
        let classifier = match predicate {
            Callable::Place(place) if !self.is_mutable_variable(place) => Some(at.borrow(place)),
            Callable::Computed(_) => Some(at.borrow(local(Key::IsRetryable))),
            _ => None,
        };
        let verdict = match classifier {
            Some(classifier) => at.call(code!(__retry::classify), code!(#error, #classifier)),
            None => at.call(code!(__retry::verdict), self.invoke(Key::IsRetryable, &error)),
        };
        let Some(policy) = self.policy() else { return verdict };
        code!(__retry::keep_hint(#verdict, || {
            use __retry::hint::{Known as _, Unknown as _};
            __retry::hint::Source(#policy, #error).server_hint()
        }))
    }

    /// Such a predicate may be `FnMut`, so it is called and not borrowed as a classifier.
    fn is_mutable_variable(&self, place: &Expr) -> bool {
        let variable = self.function.variable(&place.to_token_stream().to_string());
        variable.is_some_and(|variable| {
            variable.mutability.is_some() || variable.holds == Holds::Unique
        })
    }

    /// The function's result, made from `__retry_error`.
    pub fn fallback(&self) -> Option<TokenStream> {
        let error = code!(__retry_error);
        let at = self.extent(Key::Fallback);
        let builds_result = |token: &TokenTree| {
            is_punct(token, '?') || ["Ok", "Err", "Some"].iter().any(|name| is_word(token, name))
        };
        match self.options.callable(Key::Fallback)? {
            Callable::AsyncClosure(closure) => {
                let future = self.inline_async(closure, &error, Some(code!(__retry_returns)));
                Some(code!((#future).await))
            }
            // Knowing the type beforehand lets `Ok(..)` coerce; checking it after explains a future.
            Callable::Closure(closure)
                if any_deep(
                    &closure.to_token_stream().into_iter().collect::<Vec<_>>(),
                    &builds_result,
                ) =>
            {
                Some(code!(__retry_returns.fallback(#error, #closure)))
            }
            _ => {
                let call = self.invoke(Key::Fallback, &error);
                Some(at.probe(code!(__retry::gave(__retry_returns, #call)), code!(output)))
            }
        }
    }
}
