//! From text to tokens.

use crate::token::{self, Symbol, Token, Word};
use crate::{Diagnostic, Dialect, Name, Names, SourceFile, Span, contextual};
use logos::Logos;
use rustc_hash::FxHashMap;

#[derive(Logos, Clone, Copy)]
#[logos(skip r"[ \t\r\n\f\x0B\x1A\u{FEFF}]+")]
enum Lexeme {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Word,
    #[regex("[0-9]+")]
    Integer,
    #[regex(r"[0-9]+(\.[0-9]+([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)")]
    Real,
    #[token("'")]
    Quote,
    #[token("{")]
    #[token("(*")]
    Comment,
    #[token("//")]
    #[token("#!")]
    LineComment,
    #[token("+", |_| Symbol::Plus)]
    #[token("-", |_| Symbol::Minus)]
    #[token("*", |_| Symbol::Star)]
    #[token("/", |_| Symbol::Slash)]
    #[token("=", |_| Symbol::Equal)]
    #[token("<>", |_| Symbol::NotEqual)]
    #[token("<", |_| Symbol::Less)]
    #[token("<=", |_| Symbol::LessEqual)]
    #[token(">", |_| Symbol::Greater)]
    #[token(">=", |_| Symbol::GreaterEqual)]
    #[token(":=", |_| Symbol::Becomes)]
    #[token(".", |_| Symbol::Dot)]
    #[token("..", |_| Symbol::DotDot)]
    #[token(",", |_| Symbol::Comma)]
    #[token(";", |_| Symbol::Semicolon)]
    #[token(":", |_| Symbol::Colon)]
    #[regex(r"->|\^|@|↑", |_| Symbol::Arrow)]
    #[token("(", |_| Symbol::OpenParen)]
    #[token(")", |_| Symbol::CloseParen)]
    #[regex(r"\[|\(\.", |_| Symbol::OpenBracket)]
    #[regex(r"\]|\.\)", |_| Symbol::CloseBracket)]
    Symbol(Symbol),
    #[token("$", |_| Symbol::Dollar)]
    #[token("[!", |_| Symbol::OpenObject)]
    #[token("!]", |_| Symbol::CloseObject)]
    #[token("[?", |_| Symbol::OpenPattern)]
    #[token("?]", |_| Symbol::ClosePattern)]
    #[token("[*", |_| Symbol::OpenHandlers)]
    #[token("*]", |_| Symbol::CloseHandlers)]
    TelosSymbol(Symbol),
}

pub fn tokenize(
    file: &SourceFile,
    names: &mut Names,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<(Token, Span)> {
    let reserved =
        token::reserved(file.dialect).map(|&(text, word)| (names.intern(text), word)).collect();
    let mut lexer = Lexer { file, text: Lexeme::lexer(&file.text), names, reserved };
    let mut tokens: Vec<(Token, Span)> = Vec::new();
    while let Some(lexeme) = lexer.text.next() {
        match lexeme.map_err(|()| lexer.stray()).and_then(|lexeme| lexer.token(lexeme)) {
            Ok(Some(token)) => tokens.push((token, lexer.span())),
            Ok(None) => {}
            Err(error) => diagnostics.push(error),
        }
        // Old programs carry notes or data after their final period.
        let ended = matches!(
            tokens.as_slice(),
            [.., (Token::Word(Word::End), _), (Token::Symbol(Symbol::Dot), _)]
        );
        if ended && file.dialect == Dialect::Pascal {
            break;
        }
    }
    if file.dialect == Dialect::Pascal {
        contextual::retag_otherwise(&mut tokens, lexer.names);
    }
    tokens
}

struct Lexer<'a> {
    file: &'a SourceFile,
    text: logos::Lexer<'a, Lexeme>,
    names: &'a mut Names,
    reserved: FxHashMap<Name, Word>,
}

impl Lexer<'_> {
    fn token(&mut self, lexeme: Lexeme) -> Result<Option<Token>, Diagnostic> {
        let telos = self.file.dialect == Dialect::Telos;
        Ok(Some(match lexeme {
            Lexeme::Word => {
                let name = self.names.intern(self.text.slice());
                match self.reserved.get(&name) {
                    Some(Word::ContextRef) => Token::ContextRef(name),
                    Some(&word) => Token::Word(word),
                    None => Token::Identifier(name),
                }
            }
            Lexeme::Integer => match self.number()?.parse() {
                Ok(value) => Token::Integer(value),
                Err(_) => return Err(self.error("this number is above Maxint")),
            },
            Lexeme::Real => match self.number()?.parse::<f64>() {
                Ok(value) if value.is_finite() => Token::Real(value),
                _ => return Err(self.error("this number is too large for a Real")),
            },
            Lexeme::Quote => Token::String(self.string()?),
            Lexeme::Symbol(symbol) => Token::Symbol(symbol),
            Lexeme::TelosSymbol(symbol) if telos => Token::Symbol(symbol),
            Lexeme::TelosSymbol(_) => {
                return Err(self.error(format!("`{}` is not Pascal", self.text.slice())));
            }
            Lexeme::Comment => return self.comment().map(|()| None),
            Lexeme::LineComment => {
                let allowed = if self.text.slice() == "//" { telos } else { self.at_start() };
                let mut error =
                    self.error(format!("`{}` starts no comment here", self.text.slice()));
                error.help("write comments between `{` and `}`");
                self.skip_until(&['\n']);
                return if allowed { Ok(None) } else { Err(error) };
            }
        }))
    }

    fn at_start(&self) -> bool {
        self.text.span().start == 0
    }

    fn number(&mut self) -> Result<&str, Diagnostic> {
        if self.text.remainder().starts_with(|c: char| c.is_ascii_alphabetic()) {
            return Err(self.error("a space must stand between a number and the word after it"));
        }
        Ok(self.text.slice())
    }

    fn string(&mut self) -> Result<Box<[u8]>, Diagnostic> {
        loop {
            self.skip_until(&['\'', '\n']);
            if self.text.remainder().starts_with("''") {
                self.text.bump(2);
            } else if self.text.remainder().starts_with('\'') {
                self.text.bump(1);
                let quoted = self.text.slice();
                return Ok(quoted[1..quoted.len() - 1].replace("''", "'").into_bytes().into());
            } else {
                let mut error = self.error("this string is not closed on its line");
                error.help("end it with `'`; a quote inside a string is written `''`");
                return Err(error);
            }
        }
    }

    fn comment(&mut self) -> Result<(), Diagnostic> {
        let closer = if self.text.slice() == "{" { "}" } else { "*)" };
        // In ISO 7185 either closer ends either kind of comment.
        let closers = if self.file.dialect == Dialect::Pascal { ["}", "*)"] } else { [closer; 2] };
        let rest = self.text.remainder();
        let end = rest.match_indices(['}', '*']).find_map(|(at, _)| {
            closers.iter().find(|&closer| rest[at..].starts_with(closer)).map(|c| at + c.len())
        });
        let result = end.map(|_| ()).ok_or_else(|| self.error("this comment is never closed"));
        self.text.bump(end.unwrap_or(rest.len()));
        result
    }

    fn stray(&mut self) -> Diagnostic {
        const QUOTES: [char; 5] = ['"', '“', '”', '‘', '’'];
        let first = self.text.slice().chars().next().unwrap_or_default();
        let mut error = self.error(format!("`{}` has no meaning here", first.escape_debug()));
        if QUOTES.contains(&first) {
            error = self.error("strings stand between plain single quotes");
            error.help("write 'like this'");
            self.skip_until(&['\n']);
        } else if first == '!' && self.text.remainder().starts_with('=') {
            error.help("\"not equal\" is written `<>`");
        }
        error
    }

    fn skip_until(&mut self, stops: &[char]) {
        let rest = self.text.remainder();
        self.text.bump(rest.find(stops).unwrap_or(rest.len()));
    }

    fn span(&self) -> Span {
        let range = self.text.span();
        Span::new(self.file.start + range.start as u32, self.file.start + range.end as u32)
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.span(), message)
    }
}
