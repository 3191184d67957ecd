//! Rewrites of `self`, which cannot be bound anew. An attempt that needs its own gets it under another name.

use crate::tokens::{children, is_block, is_group, is_pair, is_punct, is_word, refill, seek};
use proc_macro2::{Delimiter, Ident, Literal, TokenStream, TokenTree};
use quote::quote_spanned;

/// The name that `#[async_trait]` gives it too.
pub const SELF_ALIAS: &str = "__self";

/// Macros whose strings are data, whatever braces they hold.
const NOT_FORMATTING: &[&str] = &["concat", "json", "matches", "stringify", "vec"];

pub fn rename_self(tokens: TokenStream) -> TokenStream {
    rename(tokens.into_iter().collect(), false)
}

fn rename(mut tokens: Vec<TokenTree>, may_format: bool) -> TokenStream {
    if let Some(index) = format_string(&tokens).filter(|_| may_format) {
        rename_in_format(&mut tokens[index]);
    }
    let mut index = 0;
    while let Some(token) = tokens.get(index) {
        if let Some(end) = nested_item_end(&tokens, index) {
            index = end;
            continue;
        }
        match (token, &tokens[..index]) {
            (TokenTree::Group(_), [.., keyword]) if is_word(keyword, "pub") => {}
            (TokenTree::Group(group), before) => {
                let may_format = matches!(before, [.., TokenTree::Ident(name), bang]
                    if is_punct(bang, '!') && !NOT_FORMATTING.iter().any(|other| name == other));
                tokens[index] = refill(group, rename(children(token), may_format));
            }
            _ if is_word(token, "self") && !is_pair(&tokens, index + 1, [':', ':']) => {
                tokens[index] = Ident::new(SELF_ALIAS, token.span()).into();
            }
            _ => {}
        }
        index += 1;
    }
    tokens.into_iter().collect()
}

/// `f(self)` becomes `f(self.__retry_reborrow())`, or `None` if no call takes the receiver.
///
/// A method call reborrows a `&mut` receiver, and moves any other as before.
pub fn reborrow_arguments(receiver: &Ident, block: &TokenStream) -> Option<TokenStream> {
    reborrow(&receiver.to_string(), &block.clone().into_iter().collect::<Vec<_>>(), false)
}

fn reborrow(receiver: &str, tokens: &[TokenTree], are_arguments: bool) -> Option<TokenStream> {
    let (mut output, mut changed, mut item_end) = (TokenStream::new(), false, 0);
    for (index, token) in tokens.iter().enumerate() {
        item_end = nested_item_end(tokens, index).map_or(item_end, |end| end.max(item_end));
        let before = &tokens[..index];
        let is_edge =
            |neighbour: Option<&TokenTree>| neighbour.is_none_or(|comma| is_punct(comma, ','));
        let rewritten = match token {
            _ if index < item_end || quotes_its_arguments(before) => None,
            TokenTree::Group(group) => {
                let is_call = is_group(token, Delimiter::Parenthesis)
                    && before.last().is_some_and(ends_callee);
                reborrow(receiver, &children(token), is_call)
                    .map(|contents| refill(group, contents).into())
            }
            _ if are_arguments
                && is_word(token, receiver)
                && is_edge(before.last())
                && is_edge(tokens.get(index + 1)) =>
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

fn ends_callee(token: &TokenTree) -> bool {
    const KEYWORDS: &[&str] = &["break", "if", "in", "match", "mut", "pub", "return", "while"];
    matches!(token, TokenTree::Ident(name) if !KEYWORDS.iter().any(|keyword| name == keyword))
}

/// Whether `before` ends in a macro that may print the text of its arguments.
fn quotes_its_arguments(before: &[TokenTree]) -> bool {
    matches!(before, [.., TokenTree::Ident(name), bang] if is_punct(bang, '!')
        && ["assert", "dbg", "ensure", "stringify"].iter().any(|word| name.to_string().contains(word)))
}

fn rename_in_format(literal: &mut TokenTree) {
    let mut text = literal.to_string();
    let positions: Vec<usize> = names_in_format(&text, "self").collect();
    for position in positions.iter().rev() {
        text.replace_range(*position..position + "self".len(), SELF_ALIAS);
    }
    if let (Ok(mut renamed), false) = (text.parse::<Literal>(), positions.is_empty()) {
        renamed.set_span(literal.span());
        *literal = renamed.into();
    }
}

/// The first of a macro's arguments that is a string with a placeholder.
pub fn format_string(arguments: &[TokenTree]) -> Option<usize> {
    arguments.iter().position(|token| {
        matches!(token, TokenTree::Literal(literal)
            if { let text = literal.to_string(); text.starts_with(['"', 'r']) && text.contains('{') })
    })
}

/// Where `text` names a variable, as `{name}`, `{name:?}` or `{:name$}`.
pub fn names_in_format<'a>(text: &'a str, name: &'a str) -> impl Iterator<Item = usize> + 'a {
    text.match_indices(name).map(|(position, _)| position).filter(move |&position| {
        let (before, after) = (&text[..position], &text[position + name.len()..]);
        let braces = before.len() - before.trim_end_matches('{').len();
        braces % 2 == 1 && after.trim_start().starts_with(['}', ':']) || after.starts_with('$')
    })
}

/// The end of a `fn` or `use` item that starts at `index`. Neither can see our variables.
pub fn nested_item_end(tokens: &[TokenTree], index: usize) -> Option<usize> {
    let [TokenTree::Ident(keyword), next, ..] = &tokens[index..] else { return None };
    let is_function =
        keyword == "fn" && (matches!(next, TokenTree::Ident(_)) || is_punct(next, '$'));
    let is_import = keyword == "use" && !is_punct(next, '<');
    let ends = |at: usize| is_punct(&tokens[at], ';') || is_function && is_block(&tokens[at]);
    (is_function || is_import).then(|| seek(tokens, index, ends) + 1)
}
