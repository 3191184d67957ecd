//! Small questions about raw tokens. Bodies are never parsed, so one that is half typed survives.

use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};

pub fn is_punct(token: &TokenTree, wanted: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

pub fn is_word(token: &TokenTree, wanted: &str) -> bool {
    matches!(token, TokenTree::Ident(word) if word == wanted)
}

pub fn is_group(token: &TokenTree, delimiter: Delimiter) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == delimiter)
}

pub fn is_block(token: &TokenTree) -> bool {
    is_group(token, Delimiter::Brace)
}

/// Whether the two-character operator `pair` starts at `index`.
pub fn is_pair(tokens: &[TokenTree], index: usize, pair: [char; 2]) -> bool {
    matches!(tokens.get(index..), Some([TokenTree::Punct(first), second, ..])
        if first.as_char() == pair[0] && first.spacing() == Spacing::Joint && is_punct(second, pair[1]))
}

/// Whether the token at `index` is a lone `=`.
pub fn is_assignment(tokens: &[TokenTree], index: usize) -> bool {
    let ends_operator = |first| index > 0 && is_pair(tokens, index - 1, [first, '=']);
    tokens.get(index).is_some_and(|token| is_punct(token, '='))
        && !is_pair(tokens, index, ['=', '='])
        && !is_pair(tokens, index, ['=', '>'])
        && !"=!<.+-*/%^&|".chars().any(ends_operator)
}

pub fn children(token: &TokenTree) -> Vec<TokenTree> {
    match token {
        TokenTree::Group(group) => group.stream().into_iter().collect(),
        _ => Vec::new(),
    }
}

/// Opens the invisible groups that `macro_rules!` puts around fragments, at this level only.
pub fn flatten(tokens: TokenStream) -> Vec<TokenTree> {
    let open = |token| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => flatten(group.stream()),
        other => vec![other],
    };
    tokens.into_iter().flat_map(open).collect()
}

/// Whether `test` holds for a token at any depth.
pub fn any_deep(tokens: &[TokenTree], test: &impl Fn(&TokenTree) -> bool) -> bool {
    tokens.iter().any(|token| test(token) || any_deep(&children(token), test))
}

/// `group` with other contents, and the span that errors and lints go by.
pub fn refill(group: &Group, contents: TokenStream) -> TokenTree {
    let mut refilled = Group::new(group.delimiter(), contents);
    refilled.set_span(group.span());
    refilled.into()
}

pub fn respan(tokens: TokenStream, span: Span) -> TokenStream {
    let moved = |mut token: TokenTree| {
        token.set_span(span);
        token
    };
    tokens.into_iter().map(moved).collect()
}

/// Splits off the `#![..]` attributes, which must stay first in their block.
pub fn split_inner_attributes(block: &[TokenTree]) -> (&[TokenTree], &[TokenTree]) {
    let is_attribute = |tokens: &&[TokenTree]| matches!(tokens, [hash, bang, _] if is_punct(hash, '#') && is_punct(bang, '!'));
    block.split_at(3 * block.chunks(3).take_while(is_attribute).count())
}

/// Splits off the items with which a block begins.
pub fn split_leading_items(block: &[TokenTree]) -> (&[TokenTree], &[TokenTree]) {
    let is_one_of = |token, words: &[&str]| words.iter().any(|word| is_word(token, word));
    let mut end = 0;
    loop {
        let attributes = block[end..].chunks_exact(2).take_while(|pair| is_punct(&pair[0], '#'));
        let start = end + 2 * attributes.count();
        let [first, second, ..] = &block[start..] else { break };
        let may_end_in_block = is_one_of(first, &["enum", "fn", "impl", "mod", "struct", "trait"])
            || is_word(second, "fn");
        if !may_end_in_block
            && (is_block(second) || !is_one_of(first, &["const", "static", "type", "use"]))
        {
            break;
        }
        let ends =
            |at: usize| is_punct(&block[at], ';') || may_end_in_block && is_block(&block[at]);
        end = block.len().min(seek(block, start, ends) + 1);
    }
    block.split_at(end)
}

/// The index of the first token from `start` on that passes `test`, or the length.
pub fn seek(tokens: &[TokenTree], start: usize, test: impl Fn(usize) -> bool) -> usize {
    (start..tokens.len()).find(|&index| test(index)).unwrap_or(tokens.len())
}
