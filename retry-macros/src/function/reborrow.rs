//! Reborrows at the call, for a `&mut` that an attempt cannot be given anew.

use super::rename::{SELF_ALIAS, nested_item_end};
use crate::tokens::{any_deep, children, is_block, is_group, is_punct, is_word, refill};
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::quote_spanned;

/// `f(name)` becomes `f(name.__retry_reborrow())`, or `None` if no call or `for` takes it.
///
/// A method call reborrows a `&mut` receiver, and moves any other as before.
pub fn reborrow_arguments(name: &Ident, block: &TokenStream) -> Option<TokenStream> {
    reborrow(&name.to_string(), &block.clone().into_iter().collect::<Vec<_>>(), false)
}

fn reborrow(name: &str, tokens: &[TokenTree], are_arguments: bool) -> Option<TokenStream> {
    let (mut output, mut changed, mut item_end) = (TokenStream::new(), false, 0);
    for (index, token) in tokens.iter().enumerate() {
        item_end = nested_item_end(tokens, index).map_or(item_end, |end| end.max(item_end));
        let (before, after) = (&tokens[..index], &tokens[index + 1..]);
        let rewritten = match token {
            _ if index < item_end || quotes_its_arguments(before) => None,
            TokenTree::Group(group) => {
                let is_call = is_group(token, Delimiter::Parenthesis)
                    && before.last().is_some_and(|last| ends_callee(last, name));
                reborrow(name, &children(token), is_call)
                    .map(|contents| refill(group, contents).into())
            }
            _ if is_word(token, name)
                && (is_iterated(before, after)
                    || are_arguments && may_move_argument(name, before, after)) =>
            {
                Some(quote_spanned!(token.span()=> #token.__retry_reborrow()))
            }
            _ => None,
        };
        changed |= rewritten.is_some();
        output.extend(rewritten.unwrap_or_else(|| token.clone().into()));
    }
    changed.then_some(output)
}

fn is_iterated(before: &[TokenTree], after: &[TokenTree]) -> bool {
    before.last().is_some_and(|keyword| is_word(keyword, "in"))
        && after.first().is_some_and(is_block)
}

/// In `f(list, list.len())` rustc reborrows already, and more leniently than we could.
fn may_move_argument(name: &str, before: &[TokenTree], after: &[TokenTree]) -> bool {
    [before.last(), after.first()].iter().flatten().all(|comma| is_punct(comma, ','))
        && !any_deep(after, &|token| is_word(token, name))
}

fn ends_callee(token: &TokenTree, argument: &str) -> bool {
    const KEYWORDS: &[&str] = &["break", "if", "in", "match", "mut", "pub", "return", "while"];
    let TokenTree::Ident(word) = token else { return is_punct(token, '>') };
    // Inside a macro, `Some(name)` may be a pattern.
    let may_be_pattern = word.to_string().starts_with(char::is_uppercase)
        && !["self", SELF_ALIAS].contains(&argument);
    !may_be_pattern && !KEYWORDS.iter().any(|keyword| word == keyword)
}

/// Whether `before` ends in a macro that may print the text of its arguments.
fn quotes_its_arguments(before: &[TokenTree]) -> bool {
    matches!(before, [.., TokenTree::Ident(name), bang] if is_punct(bang, '!')
        && ["assert", "dbg", "ensure", "stringify"].iter().any(|word| name.to_string().contains(word)))
}
