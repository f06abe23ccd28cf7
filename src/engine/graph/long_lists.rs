//! Keeps long lists of numbers away from the TOML parser, which takes some 400 bytes for each.

use std::collections::HashMap;
use std::ops::Range;

use toml_parser::Source;
use toml_parser::lexer::TokenKind;

/// A list with more tokens than this is set aside.
const LONG: usize = 4096;

/// The most tokens that are left for the parser.
pub const MAX_TOKENS: usize = 1 << 20;

/// A graph's text with its long lists emptied. Every place in it stays where it was.
pub struct Sifted {
    pub text: String,
    /// The text of each list, without comments, by the offset of its opening bracket.
    pub lists: HashMap<usize, String>,
}

/// A list that has begun, and has held only plain values and lists of them.
struct Candidate {
    start: usize,
    depth: usize,
    tokens: usize,
    text: String,
}

fn is_plain(kind: TokenKind, text: &str) -> bool {
    match kind {
        TokenKind::BasicString | TokenKind::LiteralString => !text.contains(['$', ',', '[', ']', '\\']),
        TokenKind::Equals | TokenKind::LeftCurlyBracket | TokenKind::RightCurlyBracket => false,
        TokenKind::MlBasicString | TokenKind::MlLiteralString => false,
        _ => true,
    }
}

/// The error is the span at which the graph passes [`MAX_TOKENS`].
pub fn sift(text: &str) -> Result<Sifted, Range<usize>> {
    let mut bytes = text.as_bytes().to_vec();
    let mut lists = HashMap::new();
    let mut candidate: Option<Candidate> = None;
    let mut follows_equals = false;
    let mut tokens = 0;
    for token in Source::new(text).lex() {
        let (kind, span) = (token.kind(), token.span().start()..token.span().end());
        if kind == TokenKind::LeftSquareBracket && follows_equals {
            candidate = Some(Candidate { start: span.start, depth: 0, tokens: 0, text: String::new() });
        }
        follows_equals = kind == TokenKind::Equals || (follows_equals && kind == TokenKind::Whitespace);
        tokens += 1;
        match &mut candidate {
            Some(list) if is_plain(kind, &text[span.clone()]) => {
                list.tokens += 1;
                list.depth += usize::from(kind == TokenKind::LeftSquareBracket);
                list.depth -= usize::from(kind == TokenKind::RightSquareBracket);
                if kind != TokenKind::Comment {
                    list.text += &text[span.clone()];
                }
            }
            _ if tokens > MAX_TOKENS => return Err(span),
            _ => candidate = None,
        }
        if let Some(list) = candidate.take_if(|list| list.depth == 0).filter(|list| list.tokens > LONG) {
            bytes[list.start + 1..span.start].fill(b' ');
            tokens -= list.tokens;
            lists.insert(list.start, list.text);
        }
    }
    Ok(Sifted { text: String::from_utf8_lossy(&bytes).into(), lists })
}
