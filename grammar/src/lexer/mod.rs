//! From text to tokens. A faulty token is reported, and then stands for what was probably meant, so
//! every text has tokens. The lexer looks at a token's neighbours, but does not know the grammar.

mod comments;
mod contextual;

use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::findings::Findings;
use crate::name::Names;
use crate::source::{Dialect, SourceFile, Span};
use crate::token::{self, Lexed, Symbol, Token, Word, WordTable};
use logos::Logos;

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
    #[regex(r#"["“”„‘’´`]"#)]
    WrongQuote,
    #[regex(r"==|!=|=<|=>|&&?|\|\|?|%|!|≠|≤|≥|–|−|×")]
    ForeignOperator,
    #[regex(r"[-+*/]=")]
    Update,
    #[regex("#[0-9]+")]
    CharacterCode,
    #[regex("0[xX][0-9A-Fa-f]+|[0-9]+(_[0-9]+)+")]
    ForeignNumber,
    #[token("/*")]
    ForeignComment,
}

/// `left_open` is the start of a comment that is known to lack its closer.
pub fn tokenize(
    file: &SourceFile,
    names: &mut Names,
    left_open: Option<u32>,
    findings: &mut Findings,
) -> Vec<Lexed> {
    let reserved = WordTable::new(token::reserved(file.dialect), names);
    let (text, tokens) = (Lexeme::lexer(&file.text), Vec::with_capacity(file.text.len() / 3));
    let mut lexer = Lexer { file, text, names, reserved, left_open, findings, tokens };
    while !lexer.program_has_ended()
        && let Some(lexeme) = lexer.text.next()
    {
        if let Some(token) = lexer.token(lexeme.ok()) {
            lexer.tokens.push((token, lexer.span()));
        }
    }
    let mut tokens = lexer.tokens;
    contextual::classify(&mut tokens, file.dialect, names);
    tokens
}

struct Lexer<'a> {
    file: &'a SourceFile,
    text: logos::Lexer<'a, Lexeme>,
    names: &'a mut Names,
    reserved: WordTable,
    left_open: Option<u32>,
    findings: &'a mut Findings,
    tokens: Vec<Lexed>,
}

impl Lexer<'_> {
    /// Old programs carry notes or data after their final period.
    fn program_has_ended(&self) -> bool {
        self.file.dialect == Dialect::Pascal
            && matches!(
                self.tokens[..],
                [.., (Token::Word(Word::End), _), (Token::Symbol(Symbol::Dot), _)]
            )
    }

    #[inline(always)]
    fn token(&mut self, lexeme: Option<Lexeme>) -> Option<Token> {
        let (text, telos) = (self.text.slice(), self.file.dialect == Dialect::Telos);
        Some(match lexeme {
            Some(Lexeme::Word) => {
                let name = self.names.intern(text);
                match self.reserved.get(name) {
                    Some(Word::ContextRef) => Token::ContextRef(name),
                    Some(word) => Token::Word(word),
                    None => Token::Identifier(name),
                }
            }
            Some(Lexeme::Integer) => Token::Integer(self.number(text.parse().ok(), "an Integer")),
            Some(Lexeme::Real) => {
                let value = text.parse().ok().filter(|value: &f64| value.is_finite());
                Token::Real(self.number(value, "a Real"))
            }
            Some(Lexeme::Quote) => self.string(),
            Some(Lexeme::WrongQuote) => self.wrongly_quoted(),
            Some(Lexeme::Symbol(symbol)) => Token::Symbol(symbol),
            Some(Lexeme::TelosSymbol(symbol)) if telos => Token::Symbol(symbol),
            Some(Lexeme::TelosSymbol(symbol)) => self.hexadecimal().unwrap_or_else(|| {
                let error = self.error(Code::NotPascal, format!("ISO Pascal has no `{text}`"));
                self.report(error.help("TELOS has: name the file `.tel`"));
                Token::Symbol(symbol)
            }),
            Some(Lexeme::ForeignOperator) => self.foreign_operator(),
            Some(Lexeme::Update) => self.update(),
            Some(Lexeme::CharacterCode) => {
                let error = self.error(Code::ForeignSyntax, "`#` makes no character here");
                self.report(error.fix("use `Chr`", self.span(), format!("Chr ({})", &text[1..])));
                Token::string(" ")
            }
            Some(Lexeme::ForeignNumber) => self.foreign_number(),
            Some(Lexeme::ForeignComment) => return self.foreign_comment(),
            Some(Lexeme::Comment) => return self.comment(),
            Some(Lexeme::LineComment) => return self.line_comment(),
            None => {
                let shown = text.chars().next().unwrap_or_default().escape_debug();
                let error =
                    self.error(Code::UnknownCharacter, format!("`{shown}` has no meaning here"));
                self.report(match text.starts_with(char::is_alphabetic) {
                    true => error.help("a name is made of A to Z, digits and `_`"),
                    false if text.trim().is_empty() => error.fix("use a space", self.span(), " "),
                    false => error.fix("remove it", self.span(), ""),
                });
                return None;
            }
        })
    }

    fn number<T: Default>(&mut self, value: Option<T>, kind: &str) -> T {
        if value.is_none() {
            self.report(self.error(Code::BadNumber, format!("this is too large for {kind}")));
        } else if self.text.remainder().starts_with(|next: char| next.is_ascii_alphabetic()) {
            let error = self.error(Code::BadNumber, "a word cannot follow a number directly");
            self.report(error.fix("put a space between them", self.span().after(), " "));
        }
        value.unwrap_or_default()
    }

    /// `0xFF` or `1_000`.
    fn foreign_number(&mut self) -> Token {
        let text = self.text.slice().replace('_', "");
        let value = if text.contains(['x', 'X']) {
            i64::from_str_radix(&text[2..], 16)
        } else {
            text.parse()
        };
        let error = self.error(Code::BadNumber, "a number is written with decimal digits alone");
        self.report(value.iter().fold(error, |error, number| {
            error.fix("write it so", self.span(), number.to_string())
        }));
        Token::Integer(value.unwrap_or_default())
    }

    fn foreign_comment(&mut self) -> Option<Token> {
        let (opener, rest) = (self.span(), self.text.remainder());
        let error = self.error(Code::ForeignSyntax, "a comment stands between `{` and `}`");
        let Some(length) = rest.find("*/") else {
            self.skip_until(&['\n']);
            self.report(error);
            return None;
        };
        self.text.bump(length + 2);
        let closer = Span::new(self.span().end - 2, self.span().end);
        self.report(error.fix_all("use braces", vec![(opener, "{".into()), (closer, "}".into())]));
        None
    }

    /// Turbo Pascal's `$FF`.
    fn hexadecimal(&mut self) -> Option<Token> {
        let rest = self.text.remainder();
        let digits = rest.split(|next: char| !next.is_ascii_alphanumeric()).next()?;
        let value = i64::from_str_radix(digits, 16).ok().filter(|_| self.text.slice() == "$")?;
        self.text.bump(digits.len());
        let error = self.error(Code::ForeignSyntax, "ISO Pascal has no hexadecimal numbers");
        self.report(error.fix("write it in decimal", self.span(), value.to_string()));
        Some(Token::Integer(value))
    }

    fn string(&mut self) -> Token {
        loop {
            self.skip_until(&['\'', '\n']);
            if self.text.remainder().starts_with("''") {
                self.text.bump(2);
            } else if self.text.remainder().starts_with('\'') {
                self.text.bump(1);
                let quoted = self.text.slice();
                let text = quoted[1..quoted.len() - 1].replace("''", "'");
                return Token::string(&text);
            } else {
                let inside = self.text.slice().trim_end().trim_end_matches([';', ')']);
                let end = Span::at(self.span().start + inside.len() as u32);
                let error = self.error(Code::OpenString, "this string is not closed on its line");
                let help = "close it; a quote inside a string is written `''`";
                self.report(error.fix(help, end, "'"));
                return Token::string("");
            }
        }
    }

    fn wrongly_quoted(&mut self) -> Token {
        let opener = self.text.slice();
        let closers: &[char] = if "\"“”„".contains(opener) {
            &['"', '“', '”']
        } else {
            &['‘', '’', '´', '`', '\'']
        };
        let line = self.text.remainder();
        let mut ends =
            line.match_indices(|letter| closers.contains(&letter) || "\r\n".contains(letter));
        let (inside, closer) =
            ends.next().map_or((line.len(), ""), |(at, closer)| (at, closer.trim()));
        self.text.bump(inside + closer.len());
        let error = self.error(Code::WrongQuotes, "a string stands between plain single quotes");
        let replacement = format!("'{}'", line[..inside].replace('\'', "''"));
        self.report(error.fix("use `'`", self.span(), replacement));
        Token::string(&line[..inside])
    }

    fn foreign_operator(&mut self) -> Token {
        let text = self.text.slice();
        let token = match text {
            "==" => Token::Symbol(Symbol::Equal),
            "!=" | "≠" => Token::Symbol(Symbol::NotEqual),
            "=<" | "≤" => Token::Symbol(Symbol::LessEqual),
            "=>" | "≥" => Token::Symbol(Symbol::GreaterEqual),
            "–" | "−" => Token::Symbol(Symbol::Minus),
            "×" => Token::Symbol(Symbol::Star),
            "&" | "&&" => Token::Word(Word::And),
            "|" | "||" => Token::Word(Word::Or),
            "%" => Token::Word(Word::Mod),
            _ => Token::Word(Word::Not),
        };
        let meant = token.text();
        let error = self.error(Code::ForeignOperator, format!("`{text}` is written `{meant}`"));
        let replacement = self.file.spaced(self.span(), &meant);
        self.report(error.fix(format!("use `{meant}`"), self.span(), replacement));
        token
    }

    fn update(&mut self) -> Token {
        let text = self.text.slice();
        let error = self.error(Code::ForeignOperator, format!("there is no operator `{text}`"));
        self.report(match self.tokens[..] {
            [.., (Token::Symbol(Symbol::Dot), _), _] => error.help("write `x := x + 1`"),
            [.., (Token::Identifier(_), name)] => {
                let replacement = format!(":= {} {}", self.file.slice(name), &text[..1]);
                error.fix("write the assignment out", self.span(), replacement)
            }
            _ => error.help("write `x := x + 1`"),
        });
        Token::Symbol(Symbol::Becomes)
    }

    fn comment(&mut self) -> Option<Token> {
        let (opener, last) = (self.span(), self.tokens.last().map(|&(_, span)| span));
        let left_open = self.left_open == Some(opener.start);
        self.text.bump(comments::skip(self.file, opener, left_open, self.findings));
        comments::note_allowed(self.file, self.span(), last, self.findings);
        self.findings.diagnostics.extend(comments::braces_as_block(
            self.file,
            self.span(),
            &self.tokens,
        ));
        None
    }

    fn line_comment(&mut self) -> Option<Token> {
        let opener = self.text.slice();
        let error = self.error(Code::ForeignSyntax, format!("`{opener}` starts no comment here"));
        self.skip_until(&['\r', '\n']);
        let allowed = match opener {
            "//" => self.file.dialect == Dialect::Telos,
            _ => self.text.span().start == 0,
        };
        if !allowed {
            let replacement = format!("{{ {} }}", self.text.slice()[2..].trim());
            self.findings.diagnostics.push(error.fix("use braces", self.span(), replacement));
        }
        None
    }

    fn skip_until(&mut self, stops: &[char]) {
        let rest = self.text.remainder();
        self.text.bump(rest.find(stops).unwrap_or(rest.len()));
    }

    fn span(&self) -> Span {
        let range = self.text.span();
        Span::new(self.file.start + range.start as u32, self.file.start + range.end as u32)
    }

    fn error(&self, code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(code, self.span(), message)
    }

    fn report(&mut self, error: Diagnostic) {
        let line = self.file.lines(error.span);
        // The same mistake twice on a line, or the rest of a word in another alphabet, says nothing new.
        let last = self.findings.diagnostics.last();
        if !last.is_some_and(|last| last.code == error.code && line.contains(last.span)) {
            self.findings.diagnostics.push(error);
            self.findings.doubtful.push(line);
        }
    }
}
