//! Finds the block to retry, which is not always the whole body.
//!
//! A function that returns a future retries its final `async` block. An attribute above ours has
//! already wrapped the user's block, often in a `move` closure or block that could run only once,
//! so the loop goes inside that wrapper.

use crate::tokens::{any_deep, children, is_block, is_group, is_pair, is_punct, is_word, refill};
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use syn::Signature;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Sync,
    /// An `async fn`, even if `#[tokio::main]` has since made it sync.
    Async,
    /// A hand-written function that ends in an `async` block.
    Future,
    /// An `async fn` that `#[async_trait]` has turned into the former.
    AsyncTrait,
}

pub struct Target {
    pub shape: Shape,
    pub block: Group,
    /// The statements that run before the block, outermost first.
    pub prelude: Vec<TokenTree>,
    /// The index of the group to enter at each level, from the body down to the block.
    path: Vec<usize>,
}

impl Target {
    pub fn locate(signature: &Signature, body: &Group) -> Self {
        let shape = if signature.asyncness.is_some() { Shape::Async } else { Shape::Sync };
        let mut target = Self { shape, block: body.clone(), prelude: Vec::new(), path: Vec::new() };
        loop {
            let tokens: Vec<TokenTree> = target.block.stream().into_iter().collect();
            let found = match target.shape {
                Shape::Sync => inside_tokio_main(&tokens)
                    .map(|path| (path, Shape::Async))
                    .or_else(|| inside_instrument(&tokens).map(|path| (path, Shape::Sync)))
                    .or_else(|| final_async_block(&tokens).map(|path| (path, Shape::Future))),
                Shape::Async => inside_instrument(&tokens).map(|path| (path, Shape::Async)),
                Shape::Future => inside_instrumented_future(&tokens)
                    .map(|path| (path, Shape::Future))
                    .or_else(|| inside_async_trait(&tokens).map(|path| (path, Shape::AsyncTrait))),
                Shape::AsyncTrait => None,
            };
            let Some((path, shape)) = found else { return target };
            target.shape = shape;
            path.into_iter().for_each(|index| target.enter(index));
        }
    }

    fn enter(&mut self, index: usize) {
        let mut tokens = self.block.stream().into_iter();
        self.prelude.extend(tokens.by_ref().take(index));
        if let Some(TokenTree::Group(group)) = tokens.next() {
            self.block = group;
            self.path.push(index);
        }
    }

    pub fn is_whole_body(&self) -> bool {
        self.path.is_empty()
    }

    /// The contents of `body`, with those of the block replaced.
    pub fn replace(&self, body: &Group, contents: TokenStream) -> TokenStream {
        self.replace_below(body, &self.path, contents)
    }

    fn replace_below(&self, group: &Group, path: &[usize], contents: TokenStream) -> TokenStream {
        let [index, below @ ..] = path else { return contents };
        let mut tokens: Vec<TokenTree> = group.stream().into_iter().collect();
        if let Some(TokenTree::Group(inner)) = tokens.get(*index) {
            tokens[*index] = refill(inner, self.replace_below(inner, below, contents));
        }
        // The options' values are locals of the function, which its future has to own.
        if let Some(keyword) = tokens[..*index].last().filter(|token| is_word(token, "async")) {
            if self.shape == Shape::Future {
                tokens.insert(*index, Ident::new("move", keyword.span()).into());
            }
        }
        tokens.into_iter().collect()
    }
}

type Path = Vec<usize>;

fn below(index: usize, path: Path) -> Path {
    [index].into_iter().chain(path).collect()
}

/// The index of the block that follows the first run of these words and signs.
fn block_after(tokens: &[TokenTree], run: &[&str]) -> Option<usize> {
    let matches =
        |token: &TokenTree, text: &str| is_word(token, text) || text == "=" && is_punct(token, '=');
    let start = tokens.windows(run.len() + 1).position(|window| {
        window.iter().zip(run).all(|(token, text)| matches(token, text))
            && is_block(&window[run.len()])
    })?;
    Some(start + run.len())
}

/// `let body = async { HERE }; .. .expect("Failed building the Runtime").block_on(body)`
fn inside_tokio_main(tokens: &[TokenTree]) -> Option<Path> {
    let index = block_after(tokens, &["let", "body", "=", "async"])?;
    let is_marker = |token: &TokenTree| matches!(token, TokenTree::Literal(text) if text.to_string() == r#""Failed building the Runtime""#);
    (index == 4 && any_deep(&tokens[index + 1..], &is_marker)).then(|| vec![index])
}

/// `if false { let __tracing_attr_fake_return ..; } { HERE }`, at any depth.
fn inside_instrument(tokens: &[TokenTree]) -> Option<Path> {
    let is_marker = |token: &TokenTree| is_word(token, "__tracing_attr_fake_return");
    match tokens {
        [.., edge, block] if is_block(block) && children(edge).iter().any(is_marker) => {
            Some(vec![tokens.len() - 1])
        }
        _ => tokens
            .iter()
            .enumerate()
            .find_map(|(index, token)| Some(below(index, inside_instrument(&children(token))?))),
    }
}

/// `let __tracing_instrument_future = async move { HERE };`, where `err` and `ret` add a level.
fn inside_instrumented_future(tokens: &[TokenTree]) -> Option<Path> {
    let index = block_after(tokens, &["__tracing_instrument_future", "=", "async", "move"])?;
    let inner = children(&tokens[index]);
    let logged = block_after(&inner, &["async", "move"]).filter(|&block| {
        let logs_result = |token: &TokenTree| is_word(token, "event");
        block <= 5
            && any_deep(&inner[block + 1..], &logs_result)
            && any_deep(&inner[block + 1..], &|token| is_word(token, "tracing"))
    });
    Some(below(index, logged.into_iter().collect()))
}

/// `let __ret: T = { HERE }; #[allow(..)] __ret`
fn inside_async_trait(tokens: &[TokenTree]) -> Option<Path> {
    let is_ret = |token: &TokenTree| is_word(token, "__ret");
    tokens.last().filter(|last| is_ret(last))?;
    let end = tokens.iter().rposition(|token| is_punct(token, ';'))?;
    end.checked_sub(1).filter(|&index| is_block(&tokens[index])).map(|index| vec![index])
}

/// Adapters that hand on a future's output as it is.
const METHODS: &[&str] = &["boxed", "boxed_local", "fuse", "in_current_span", "instrument", "into"];
const FUNCTIONS: &[(&str, &str)] = &[
    ("Box", "pin"),
    ("Box", "new"),
    ("Box", "into_pin"),
    ("Pin", "from"),
    ("FutureExt", "boxed"),
    ("FutureExt", "boxed_local"),
];

/// `.. async move { HERE }`, also boxed, returned, cast or in a block of its own.
fn final_async_block(tokens: &[TokenTree]) -> Option<Path> {
    let (last, before) = tokens.split_last()?;
    let index = before.len();
    let cast = tokens.iter().rposition(|token| is_word(token, "as") || is_punct(token, ';'));
    if let Some(path) = cast
        .filter(|&cast| {
            is_word(&tokens[cast], "as")
                && !matches!(last, TokenTree::Group(group) if group.delimiter() != Delimiter::None)
        })
        .and_then(|cast| final_async_block(&tokens[..cast]))
    {
        return Some(path);
    }
    match before {
        _ if is_punct(last, ',') || is_punct(last, ';') => final_async_block(before),
        [head @ .., keyword] | [head @ .., keyword, _]
            if is_word(keyword, "async") && matches!(last, TokenTree::Group(_)) =>
        {
            starts_expression(head).then(|| Some(below(index, inside_fragment(last)?)))?
        }
        [receiver @ .., dot, method] if is_punct(dot, '.') => {
            METHODS.iter().any(|name| is_word(method, name)).then(|| final_async_block(receiver))?
        }
        _ if starts_expression(before)
            || is_group(last, Delimiter::Parenthesis) && is_boxing(before) =>
        {
            Some(below(index, final_async_block(&children(last))?))
        }
        [.., keyword] if is_word(keyword, "unsafe") => {
            Some(below(index, final_async_block(&children(last))?))
        }
        _ => None,
    }
}

/// The way to a block's braces, through the invisible groups around a `$body:block`.
fn inside_fragment(token: &TokenTree) -> Option<Path> {
    match children(token).as_slice() {
        _ if is_block(token) => Some(Path::new()),
        [only] if is_group(token, Delimiter::None) => Some(below(0, inside_fragment(only)?)),
        _ => None,
    }
}

/// Whether what follows `before` is a whole expression, not an operand or a branch.
fn starts_expression(before: &[TokenTree]) -> bool {
    before.last().is_none_or(|token| {
        is_punct(token, ';')
            || is_word(token, "return")
            || matches!(token, TokenTree::Group(group) if group.delimiter() != Delimiter::Parenthesis)
    })
}

fn is_boxing(before: &[TokenTree]) -> bool {
    let [owner @ .., _, _, function] = before else { return false };
    let [head @ .., owner] = without_turbofish(owner) else { return false };
    let path_start = head.iter().rposition(|token| {
        is_word(token, "return") || !(is_punct(token, ':') || matches!(token, TokenTree::Ident(_)))
    });
    FUNCTIONS.iter().any(|names| is_word(owner, names.0) && is_word(function, names.1))
        && starts_expression(&head[..path_start.map_or(0, |index| index + 1)])
}

/// `Box::<T>` becomes `Box`.
fn without_turbofish(path: &[TokenTree]) -> &[TokenTree] {
    let opens = |&index: &usize| {
        is_pair(path, index, [':', ':']) && path.get(index + 2).is_some_and(|it| is_punct(it, '<'))
    };
    let is_closed = path.last().is_some_and(|last| is_punct(last, '>'));
    (0..path.len()).rfind(opens).filter(|_| is_closed).map_or(path, |start| &path[..start])
}
