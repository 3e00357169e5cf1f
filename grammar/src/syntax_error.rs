//! Words the parser's errors in terms of constructs, and recognises common slips.

use crate::token::{Symbol, Token, Word};
use crate::{Diagnostic, SourceFile, Span};

pub type ParseError = lalrpop_util::ParseError<u32, Token, Diagnostic>;

/// An error within this many tokens of the last one is taken to follow from it.
const QUIET_TOKENS: usize = 6;

pub fn describe_all(
    errors: impl Iterator<Item = ParseError>,
    tokens: &[(Token, Span)],
    file: &SourceFile,
) -> Vec<Diagnostic> {
    let mut described = Vec::new();
    let mut quiet_until = 0;
    for error in errors {
        let (start, expected) = match error {
            ParseError::User { error } => {
                described.push(error);
                continue;
            }
            ParseError::UnrecognizedToken { token, expected } => (token.0, expected),
            ParseError::UnrecognizedEof { expected, .. } => (u32::MAX, expected),
            ParseError::ExtraToken { token } => (token.0, Vec::new()),
            ParseError::InvalidToken { location } => (location, Vec::new()),
        };
        let at = tokens.partition_point(|(_, span)| span.start < start);
        let lost_at_end = at + 2 >= tokens.len() && !described.is_empty();
        if at >= quiet_until && !lost_at_end {
            described.push(Slip { tokens, at, expected, file }.describe());
        }
        quiet_until = at + QUIET_TOKENS;
    }
    described
}

struct Slip<'a> {
    tokens: &'a [(Token, Span)],
    at: usize,
    /// The grammar's names for the tokens that could have come.
    expected: Vec<String>,
    file: &'a SourceFile,
}

impl Slip<'_> {
    fn describe(&self) -> Diagnostic {
        let previous = self.at.checked_sub(1).map(|at| &self.tokens[at]);
        let start = Span::new(self.file.start, self.file.start);
        let after_previous = previous.map_or(start, |(_, span)| Span::new(span.end, span.end));
        let Some((found, span)) = self.tokens.get(self.at) else {
            let message = format!("expected {}, but the file ends", self.wanted());
            return Diagnostic::error(after_previous, message);
        };
        let text = &self.file.text[self.file.range(*span)];
        let mut error =
            Diagnostic::error(*span, format!("expected {}, found `{text}`", self.wanted()));
        match (previous.map(|(token, _)| token), found) {
            (Some(Token::Symbol(Symbol::Semicolon)), Token::Word(Word::Else)) => {
                error.message = "this `Else` has no `If`".into();
                error.help("remove the `;` before it, which ends the If statement");
            }
            (Some(Token::Symbol(Symbol::Equal)), Token::Symbol(Symbol::Equal)) => {
                error.help("\"equal\" is written with a single `=`");
            }
            (_, Token::Symbol(Symbol::Equal)) if self.expects(":=") => {
                error.message = "expected `:=`, found `=`".into();
                error.help("`:=` assigns; `=` compares");
            }
            (Some(Token::Symbol(Symbol::Arrow)), Token::Identifier(_))
                if span.start == after_previous.end =>
            {
                error.help(format!("a field is reached through a pointer with `->.{text}`"));
            }
            (Some(Token::Word(Word::Continue)), _) => {
                error.help(
                    "Continue runs a process; to skip the rest of a loop's body, use If or Goto",
                );
            }
            (_, Token::Word(Word::Except | Word::Finally)) if !self.used_as_name() => {
                error.help(format!("a block with `{text}` starts with `BeginX`"));
            }
            (_, Token::Word(Word::In)) if self.expects(":=") => {
                error.help("a loop over a collection is `ForStep collection.each (x) Do`");
            }
            (_, Token::Identifier(_) | Token::Word(_))
                if self.expects(";") && self.on_later_line(after_previous, *span) =>
            {
                error = Diagnostic::error(after_previous, "expected `;`");
                error.label(*span, "before this");
            }
            (_, Token::Word(_)) if self.expects("Identifier") && self.used_as_name() => {
                error.message = format!("`{text}` is a reserved word, and cannot be a name");
            }
            (_, Token::Symbol(symbol)) if is_comparison(*symbol) && self.follows_comparison() => {
                error.message = "one comparison cannot follow another".into();
                error.help("`And` and `Or` bind more tightly: write `(a < b) And (c < d)`");
            }
            _ => {}
        }
        error
    }

    fn expects(&self, token: &str) -> bool {
        self.expected.iter().any(|expected| expected.trim_matches('"') == token)
    }

    /// Whether the expression so far has a comparison in it, and has just ended an operand.
    fn follows_comparison(&self) -> bool {
        let in_expression = |token: &&Token| match token {
            Token::Word(word) => {
                [Word::And, Word::Or, Word::Not, Word::Div, Word::Mod, Word::Nil].contains(word)
            }
            Token::Symbol(symbol) => {
                ![Symbol::Semicolon, Symbol::Becomes, Symbol::Comma].contains(symbol)
            }
            _ => true,
        };
        let mut before =
            self.tokens[..self.at].iter().rev().map(|(token, _)| token).take_while(in_expression);
        !self.expects("Not")
            && before.any(|token| matches!(token, Token::Symbol(symbol) if is_comparison(*symbol)))
    }

    fn on_later_line(&self, first: Span, second: Span) -> bool {
        self.file.text[self.file.range(Span::new(first.end, second.start))].contains('\n')
    }

    fn used_as_name(&self) -> bool {
        use Symbol::{Becomes, Colon, Comma, Equal};
        let next = self.tokens.get(self.at + 1);
        matches!(next, Some((Token::Symbol(Becomes | Colon | Comma | Equal), _)))
    }

    fn wanted(&self) -> String {
        const CONSTRUCTS: [(&str, &str); 5] = [
            ("While", "a statement"),
            ("Record", "a type"),
            ("Program", "`Program`"),
            ("Const", "a declaration"),
            ("Not", "an expression"),
        ];
        const CLOSERS: [&str; 20] = [
            "Then",
            "Do",
            "Of",
            "To",
            "Downto",
            ")",
            "]",
            "!]",
            "?]",
            "*]",
            ";",
            ",",
            ":",
            "End",
            "Until",
            "Begin",
            "Identifier",
            ":=",
            "=",
            "Period",
        ];
        if let Some((_, construct)) = CONSTRUCTS.iter().find(|(token, _)| self.expects(token)) {
            return construct.to_string();
        }
        // After an operand any operator could come; what the writer left out is the closer.
        let closers = if self.expects("Div") || self.expects("[") { 16 } else { CLOSERS.len() };
        let mut wanted: Vec<&str> =
            CLOSERS[..closers].iter().copied().filter(|token| self.expects(token)).collect();
        if wanted.is_empty() {
            wanted = self.expected.iter().map(|token| token.trim_matches('"')).collect();
        }
        let show = |token: &&str| match *token {
            "Identifier" => "a name".to_string(),
            "Period" => "the `.` that ends the module".to_string(),
            "Integer" => "a number".to_string(),
            token => format!("`{token}`"),
        };
        let shown: Vec<String> = wanted.iter().take(3).map(show).collect();
        if shown.is_empty() { "the end of the file".into() } else { shown.join(" or ") }
    }
}

fn is_comparison(symbol: Symbol) -> bool {
    use Symbol::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
    matches!(symbol, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual)
}
