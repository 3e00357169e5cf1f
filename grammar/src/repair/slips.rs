//! The mistakes that people often make.

use super::*;
use crate::Code;
use {Symbol::*, Token::Symbol as S, Token::Word as W, Word::*};

const COMPARISONS: [Symbol; 6] = [Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual];

pub fn slip(range: Range<usize>, tokens: Vec<Lexed>, error: Diagnostic) -> Option<Repair> {
    Some(Repair { range, tokens, cost: 0, mistake: Mistake::Slip(Box::new(error)) })
}

impl Mender<'_> {
    pub fn slips(&mut self, stuck: usize) -> Vec<Repair> {
        if stuck == self.tokens.len() {
            return vec![];
        }
        let mut found = vec![
            self.missing_semicolon(stuck),
            self.several_before_else(stuck),
            self.stray_else(stuck),
            self.else_in_case(stuck),
            self.equal_or_becomes(stuck),
            self.chained_comparison(stuck),
            self.arrow_without_dot(stuck),
            self.reserved_word(stuck),
            self.begin_without_x(stuck),
            self.foreign_syntax(stuck),
        ];
        found.extend(stuck.checked_sub(1).map(|before| self.reserved_word(before)));
        found.into_iter().flatten().filter(|repair| repair.range.start >= self.settled).collect()
    }

    /// The token before this one.
    pub fn before(&self, at: usize) -> Option<&Token> {
        self.token(at.checked_sub(1)?)
    }

    /// Between two lines that are indented alike, a `;` is the likeliest loss.
    fn missing_semicolon(&mut self, at: usize) -> Option<Repair> {
        let (depth, first) = (
            |at| self.indentation(self.file.lines(self.span(at))),
            (0..at).rev().find(|&own| self.starts_line(own))?,
        );
        let is_name = |at| matches!(self.token(at), Some(Token::Identifier(_)));
        let is_statement =
            is_name(at) && self.token(at + 1)?.is_symbol(&[Becomes, OpenParen, Semicolon]);
        let is_alike =
            self.starts_line(at) && is_statement && is_name(first) && depth(at) == depth(first);
        (is_alike && self.allows(at, &S(Semicolon))).then_some(())?;
        let error = Diagnostic::new(Code::MissingSemicolon, self.gap(at), "a `;` is missing here");
        slip(at..at, vec![(S(Semicolon), self.gap(at))], error.fix("add it", self.gap(at), ";"))
    }

    /// The indentation shows that `Then` was meant to govern all the lines up to `Else`.
    fn several_before_else(&self, at: usize) -> Option<Repair> {
        (self.token(at)? == &W(Else) && self.starts_line(at)).then_some(())?;
        let depth = |at| self.indentation(self.file.lines(self.span(at)));
        let then = (0..at)
            .rev()
            .find(|&own| depth(own) <= depth(at))
            .filter(|&own| self.tokens[own].0 == W(Then))?;
        let inner = &self.tokens[then + 1..at];
        inner.iter().rev().skip(1).find(|(token, _)| *token == S(Semicolon))?;
        (self.token(then + 1)? != &W(Begin)).then_some(())?;
        let (begin, end, place) =
            (self.styled(&W(Begin)), self.styled(&W(End)), self.span(at).before());
        let error = Diagnostic::new(
            Code::MissingPiece,
            self.span(then),
            "only one statement can follow `Then`",
        )
        .label(self.span(at), "so this has no `If`")
        .fix_all(
            "make one of them",
            vec![(self.gap(then + 1), format!(" {begin}")), (place, format!("{end} "))],
        );
        slip(
            then + 1..at,
            [&[(W(Begin), self.gap(then + 1))], inner, &[(W(End), place)]].concat(),
            error,
        )
    }

    fn stray_else(&self, at: usize) -> Option<Repair> {
        (self.before(at)? == &S(Semicolon) && self.token(at)? == &W(Else)).then_some(())?;
        let message = "this `;` ends the If statement before its `Else`";
        let error = Diagnostic::new(Code::SemicolonBeforeElse, self.span(at - 1), message)
            .label(self.span(at), "so this has no `If`")
            .fix("remove the `;`", self.span(at - 1), "");
        slip(at - 1..at, vec![], error)
    }

    fn else_in_case(&self, at: usize) -> Option<Repair> {
        (self.token(at)? == &W(Else)).then_some(())?;
        let (span, word) = (self.span(at), self.styled(&W(Otherwise)));
        let message = format!("the last part of a Case statement starts with `{word}`");
        let error = Diagnostic::new(Code::ForeignSyntax, span, message);
        slip(at..at + 1, vec![(W(Otherwise), span)], error.fix("replace it", span, word))
    }

    fn equal_or_becomes(&mut self, at: usize) -> Option<Repair> {
        let (meant, message) = match self.token(at)? {
            S(Equal) => (S(Becomes), "an assignment is written with `:=`, and `=` compares"),
            S(Becomes) => (S(Equal), "`:=` assigns, and only a statement can do that"),
            _ => return None,
        };
        let span = self.span(at);
        let error = Diagnostic::new(Code::EqualOrBecomes, span, message);
        let error = error.fix(format!("write `{}`", meant.text()), span, meant.text());
        slip(at..at + 1, vec![(meant, span)], error)
    }

    /// `a < b And c < d`: each comparison gets its parentheses.
    fn chained_comparison(&self, at: usize) -> Option<Repair> {
        let compares =
            |at: &usize| self.tokens[*at].0.is_symbol(&COMPARISONS) || self.tokens[*at].0 == W(In);
        Some(at).filter(compares)?;
        let (left, start) = self.outer_level((0..at).rev(), -1);
        let (right, end) = self.outer_level(at..self.tokens.len(), 1);
        left.iter().copied().find(compares)?;
        let (start, end) = (start.map_or(0, |last| last + 1), end?);
        let outer: Vec<usize> = left.into_iter().rev().chain(right).collect();
        let message = "one comparison cannot follow another";
        let error = Diagnostic::new(Code::ChainedComparison, self.span(at), message);
        let joints = outer.iter().copied().filter(|&at| self.tokens[at].0.is_word(&[And, Or]));
        let (mut tokens, mut edits, mut first) = (vec![], vec![], start);
        for joint in joints.chain([end]) {
            let count =
                outer.iter().filter(|&own| (first..joint).contains(own) && compares(own)).count();
            if count > 1 {
                let help = "compare twice, as in `(a < b) And (b < c)`";
                return slip(at..end, vec![], error.help(help));
            }
            let (open, close) = (self.span(first).before(), self.gap(joint));
            tokens.extend((count == 1).then_some((S(OpenParen), open)));
            tokens.extend_from_slice(&self.tokens[first..joint]);
            if count == 1 {
                tokens.push((S(CloseParen), close));
                edits.extend([(open, "(".into()), (close, ")".into())]);
            }
            tokens.extend((joint < end).then(|| self.tokens[joint].clone()));
            first = joint + 1;
        }
        let help = "`And` and `Or` bind more tightly than a comparison, so add parentheses";
        slip(start..end, tokens, error.fix_all(help, edits))
    }

    /// The tokens of an expression that no bracket holds, and the one at which it ends.
    fn outer_level(
        &self,
        positions: impl Iterator<Item = usize>,
        direction: isize,
    ) -> (Vec<usize>, Option<usize>) {
        let (mut outer, mut depth) = (Vec::new(), 0);
        for at in positions {
            match &self.tokens[at].0 {
                S(OpenParen | OpenBracket | OpenObject | OpenPattern) => depth += direction,
                S(CloseParen | CloseBracket | CloseObject | ClosePattern) => depth -= direction,
                W(And | Or | Not | Div | Mod | Nil | In) if depth == 0 => outer.push(at),
                W(_) | S(Semicolon | Becomes | Comma | Colon) if depth == 0 => depth = -1,
                _ if depth == 0 => outer.push(at),
                _ => {}
            }
            if depth < 0 {
                return (outer, Some(at));
            }
        }
        (outer, None)
    }

    fn arrow_without_dot(&self, at: usize) -> Option<Repair> {
        let is_name = matches!(self.token(at)?, Token::Identifier(_));
        (self.before(at)? == &S(Arrow) && is_name && !self.starts_line(at)).then_some(())?;
        let message = format!("a field is reached through a pointer with `{}.`", self.text(at - 1));
        let error =
            Diagnostic::new(Code::ArrowWithoutDot, self.span(at - 1).to(self.span(at)), message);
        slip(at..at, vec![(S(Dot), self.gap(at))], error.fix("add the `.`", self.gap(at), "."))
    }

    fn reserved_word(&mut self, at: usize) -> Option<Repair> {
        let heads = |token: &Token| token.is_word(&[Procedure, Function, Coroutine, Program]);
        let declared = self.before(at).is_some_and(heads)
            || self.token(at + 1)?.is_symbol(&[Becomes, Colon, Comma, Equal])
                && (self.before(at) == Some(&W(Record))
                    || !self
                        .token(at)?
                        .is_word(&[Var, Const, Type, For, If, Then, Do, Else, Begin, Otherwise]));
        let is_doubled = self.before(at) == self.token(at);
        (matches!(self.token(at)?, W(_)) && declared && !is_doubled).then_some(())?;
        let (text, span) = (self.file.slice(self.span(at)), self.span(at));
        let message = format!("`{text}` is a reserved word, and cannot be a name");
        let error = Diagnostic::new(Code::ReservedWord, span, message)
            .help(format!("choose another, such as `the_{}`", text.to_lowercase()));
        let repair =
            slip(at..at + 1, vec![(Token::Identifier(self.names.intern(text)), span)], error);
        repair.map(|repair| Repair { cost: 2, ..repair })
    }

    /// Once a reserved word has been refused as a name, its other uses as one pass in silence.
    pub fn free_word(&mut self, word: Word, name: Name, from: usize) {
        self.flexible.push((word, name));
        for at in from..self.tokens.len() - 1 {
            if is_used_as_name(self.tokens, at, word) {
                self.tokens[at].0 = Token::Identifier(name);
            }
        }
    }

    fn begin_without_x(&self, at: usize) -> Option<Repair> {
        self.token(at)?.is_word(&[Except, Finally]).then_some(())?;
        let mut open = self.automaton.open_tokens(self.stacks[at]);
        let begin = open.find(|&open| self.tokens[open].0 == W(Begin))?;
        let message =
            format!("only a block that starts with `BeginX` can have `{}`", self.text(at));
        let error = Diagnostic::new(Code::MisplacedPiece, self.span(at), message)
            .label(self.span(begin), "this one starts with `Begin`")
            .fix("use `BeginX`", self.span(begin), "BeginX");
        slip(begin..begin + 1, vec![(W(BeginX), self.span(begin))], error)
    }
}

/// Whether a reserved word stands here with what only follows a name.
pub fn is_used_as_name(tokens: &[Lexed], at: usize, word: Word) -> bool {
    let ends = |next: &Token| next.is_symbol(&[Becomes, Colon, Comma, CloseParen]);
    let stands_alone = |next: &Token| {
        (*next == S(Semicolon) || *next == W(End)) && ![End, Begin, Nil, Record].contains(&word)
    };
    matches!(tokens.get(at..at + 2), Some([(own, _), (next, _)]) if *own == W(word) && (ends(next) || stands_alone(next)))
}
