//! Uses of `budget`, `breaker` and `cancel`, which are borrowed afresh each time.

use super::Expansion;
use super::settings::local;
use super::spans::{Extent, code};
use crate::options::{Key, is_place};
use crate::tokens::{any_deep, is_punct, is_word};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::Expr;

impl Expansion<'_> {
    /// A `&Budget`, `&Breaker` or `&Cancel`.
    pub fn guard(&self, key: Key) -> Option<TokenStream> {
        let expression = self.options.expression(key)?;
        let at = Extent::of(expression);
        let borrowed = if is_place(expression) {
            at.borrow(expression)
        } else {
            let pointer = if is_evaluated_once(expression) {
                local(key).into_token_stream()
            } else {
                pointer(expression)
            };
            at.borrow(code!(#pointer.0))
        };
        let callee = match key {
            Key::Budget => code!(__retry::guard::<__retry::Budget>),
            Key::Breaker => code!(__retry::guard::<__retry::Breaker>),
            _ => code!(__retry::guard::<__retry::Cancel>),
        };
        Some(at.call(callee, borrowed))
    }

    /// A const has no address, and would be a new guard at each use.
    pub fn refuse_const_guards(&self) -> TokenStream {
        let guards = [Key::Budget, Key::Breaker, Key::Cancel]
            .into_iter()
            .filter_map(|key| self.options.expression(key));
        let checks = guards.filter(|guard| is_place(guard)).map(|guard| {
            // A field has an address if it is reached through `Deref`, even from a const.
            let place = Some(root(guard)).filter(|root| self.is_item(root)).unwrap_or(guard);
            quote_spanned!(Extent::of(place).first=> let _ = &raw const #place;)
        });
        code!(#(#checks)*)
    }
}

/// The `let` for a guard that has to be looked up before the loop.
pub fn evaluate_guard(key: Key, expression: &Expr) -> Option<TokenStream> {
    let (name, pointer) = (local(key), pointer(expression));
    is_evaluated_once(expression).then(|| code!(let #name = #pointer;))
}

/// `?` and `.await` work only in the function itself, and a guard is also used in a closure.
fn is_evaluated_once(expression: &Expr) -> bool {
    let tokens: Vec<TokenTree> = expression.to_token_stream().into_iter().collect();
    !is_place(expression)
        && any_deep(&tokens, &|token| is_punct(token, '?') || is_word(token, "await"))
}

fn pointer(expression: &Expr) -> TokenStream {
    let at = Extent::of(expression);
    at.call(code!(__retry::shared), at.call(code!(__retry::single), expression))
}

fn root(place: &Expr) -> &Expr {
    match place {
        Expr::Field(field) => root(&field.base),
        Expr::Index(index) => root(&index.expr),
        _ => place,
    }
}
