//! Syntax errors. Where the parser stops, small edits of the tokens nearby are tried, and the one
//! that lets it go furthest is taken to be what the writer meant. That edit is the error's fix,
//! and the parser and the checker go on with it (Burke and Fisher's method).

mod automaton;
mod guesses;
mod habits;
mod layout;
mod slips;
mod wording;

use crate::token::{self, Lexed, Symbol, Token, Word};
use crate::{Diagnostic, Findings, Name, Names, SourceFile, Span};
use automaton::{Automaton, Stack};
use std::cmp::Reverse;
use std::ops::Range;

/// How many tokens past the error a repair is followed.
const HORIZON: usize = 3_000;
/// A repair that fails again within this many tokens is no good, nor is that error news.
const CONVINCING: usize = 8;
/// A file that needs more repairs than this is no program.
const MOST: usize = 200;

const ROUTINES: [Word; 5] =
    [Word::Procedure, Word::Function, Word::Coroutine, Word::Overseer, Word::MatchRoutine];

/// An edit of the tokens.
struct Repair {
    range: Range<usize>,
    tokens: Vec<Lexed>,
    /// How unlikely the mistake is, which decides among repairs that do equally well.
    cost: usize,
    mistake: Mistake,
}

enum Mistake {
    /// One that people often make, and that has words of its own.
    Slip(Box<Diagnostic>),
    Misspelt,
    Omitted,
    Extra,
    Swapped,
    Mistaken,
    /// No small edit helps.
    Garbled,
}

struct Mender<'a> {
    tokens: &'a mut Vec<Lexed>,
    file: &'a SourceFile,
    names: &'a mut Names,
    automaton: Automaton,
    /// The stack before each token, up to the one that does not fit.
    stacks: Vec<Stack>,
    /// The tokens before this one are settled.
    settled: usize,
    /// The words that may also be names.
    flexible: Vec<(Word, Name)>,
}

/// Reports the syntax errors, and edits the tokens until they parse.
pub fn repair(tokens: &mut Vec<Lexed>, file: &SourceFile, names: &mut Names, found: &mut Findings) {
    let contextual = token::words(file.dialect).skip(token::reserved(file.dialect).count());
    let flexible = contextual.map(|&(text, word)| (word, names.intern(text))).collect();
    let (automaton, stacks) = (Automaton::new(), vec![Automaton::START]);
    let mut mender = Mender { tokens, file, names, automaton, stacks, settled: 0, flexible };
    let mut quiet_until = 0;
    for _ in 0..MOST {
        let Some(stuck) = mender.advance() else { return };
        let Some((repair, sure)) = mender.choose(stuck) else { break };
        let lines = file.lines(mender.gap(repair.range.start.min(stuck)).to(mender.span(stuck)));
        let echo = stuck < quiet_until || mender.follows_bad_token(&repair, found);
        let error = mender.describe(&repair, stuck);
        let own_lines = file.lines(error.span);
        found.doubtful.push(if layout::alters_blocks(&repair, mender.tokens) {
            own_lines
        } else {
            lines
        });
        found.doubtful.extend(mender.uses_of_dropped(&repair));
        if !sure || echo {
            found.doubtful.extend(mender.doubts(&repair));
        }
        found.diagnostics.extend((!echo).then_some(error));
        let resumed = stuck.max(repair.range.end) + repair.tokens.len() - repair.range.len();
        quiet_until = resumed + if sure { 1 } else { CONVINCING };
        mender.apply(repair);
    }
    found.doubtful.push(Span::new(0, u32::MAX));
}

impl Mender<'_> {
    /// Parses on, and gives the position of the token that does not fit.
    fn advance(&mut self) -> Option<usize> {
        for at in self.stacks.len() - 1..self.tokens.len() {
            let (stack, token) = (self.stacks[at], &self.tokens[at].0);
            let Some((next, read_as)) =
                shift(&mut self.automaton, &self.flexible, stack, token, at)
            else {
                return Some(at);
            };
            self.stacks.push(next);
            if let Some(token) = read_as {
                self.tokens[at].0 = token;
            }
        }
        (!self.automaton.may_end(self.stacks[self.tokens.len()])).then_some(self.tokens.len())
    }

    /// The position at which the parser stops after a repair, which is at most `limit`.
    fn reach(&mut self, repair: &Repair, limit: usize) -> usize {
        let Range { start, end } = repair.range;
        let new = (start..).zip(&repair.tokens).map(|(at, token)| (at, token, start));
        let old = (end..limit).zip(&self.tokens[end..]).map(|(at, token)| (at, token, at));
        // A reserved word that has been declared as a name is going to be used as one.
        let freed = self.freed_word(repair);
        self.automaton.trying(|automaton| {
            let mut stack = self.stacks[start];
            for (at, (token, _), reached) in new.chain(old) {
                let name = freed.filter(|&(word, _)| slips::is_used_as_name(self.tokens, at, word));
                let name = name.map(|(_, name)| Token::Identifier(name));
                match shift(automaton, &self.flexible, stack, name.as_ref().unwrap_or(token), at) {
                    Some((next, _)) => stack = next,
                    None => return reached,
                }
            }
            let stops_at_end = self.tokens.len() < limit && !automaton.may_end(stack);
            if stops_at_end { self.tokens.len() } else { limit }
        })
    }

    /// The best repair, and whether it leaves little doubt about what was meant.
    fn choose(&mut self, stuck: usize) -> Option<(Repair, bool)> {
        let mut repairs = self.slips(stuck);
        repairs.extend(self.guesses(stuck));
        repairs.extend(self.layout_guesses(stuck));
        let mut tried: Vec<(usize, Repair)> =
            repairs.into_iter().map(|own| (self.reach(&own, stuck + HORIZON), own)).collect();
        tried.sort_by_key(|(reach, own)| (Reverse(*reach), own.cost, Reverse(own.range.start)));
        let furthest = tried.first().map_or(0, |&(reach, _)| reach);
        // A known slip stands even when another mistake follows closely.
        let is_slip = |own: &Repair| own.cost == 0 && matches!(own.mistake, Mistake::Slip(_));
        let slip = tried.iter().position(|(reach, own)| is_slip(own) && *reach > stuck + 1);
        if let Some(at) = slip.filter(|&at| tried[at].0 == furthest || furthest < stuck + 50) {
            return Some((tried.swap_remove(at).1, true));
        }
        if furthest < stuck + CONVINCING
            && let Some(repair) = self.resynchronize(stuck)
            && (self.reach(&repair, stuck + HORIZON) > furthest + 2 * repair.range.len()
                || furthest <= stuck + 1)
        {
            return Some((repair, false));
        }
        let best =
            tried.into_iter().take_while(|(reach, _)| *reach == furthest && furthest > stuck);
        let mut best: Vec<Repair> = best.map(|(_, repair)| repair).collect();
        if best.iter().any(|repair| layout::alters_blocks(repair, self.tokens)) {
            best.sort_by_cached_key(|repair| self.misalignments(repair, stuck));
        }
        let mut best = best.into_iter();
        let repair = best.next()?;
        let stands_out = best.next().is_none_or(|second| second.cost > repair.cost);
        let sure = stands_out && !self.alters_names(&repair);
        Some((repair, sure))
    }

    fn alters_names(&self, repair: &Repair) -> bool {
        let is_name = |(token, _): &Lexed| matches!(token, Token::Identifier(_));
        // Two commas may have lost the name between them.
        let is_comma = self.token(repair.range.start) == Some(&Token::Symbol(Symbol::Comma));
        is_comma && repair.cost == guesses::DOUBLED
            || repair.cost > guesses::DOUBLED
                && !matches!(repair.mistake, Mistake::Swapped)
                && self.tokens[repair.range.clone()].iter().chain(&repair.tokens).any(is_name)
    }

    fn apply(&mut self, repair: Repair) {
        let start = repair.range.start;
        self.settled = start + repair.tokens.len();
        let freed = self.freed_word(&repair);
        self.tokens.splice(repair.range, repair.tokens);
        self.stacks.truncate(start + 1);
        if let Some((word, name)) = freed {
            self.free_word(word, name, start);
        }
    }

    /// The reserved word that a repair takes for a name.
    fn freed_word(&self, repair: &Repair) -> Option<(Word, Name)> {
        match (&repair.mistake, self.tokens.get(repair.range.start)?, repair.tokens.first()?) {
            (Mistake::Slip(_), (Token::Word(word), old), (Token::Identifier(name), new))
                if old == new =>
            {
                Some((*word, *name))
            }
            _ => None,
        }
    }

    /// The lexer has reported this line, or a string left open has taken the end of the last.
    fn follows_bad_token(&self, repair: &Repair, found: &Findings) -> bool {
        use crate::Code::*;
        let (before, own) = (self.gap(repair.range.start), self.span(repair.range.start));
        found.diagnostics.iter().any(|error| match error.code {
            OpenComment => error.span.start < own.start,
            UnknownCharacter | BadNumber | OpenString | WrongQuotes | NotPascal | ForeignSyntax => {
                self.file.lines(error.span).contains(before)
            }
            _ => false,
        })
    }

    /// The later uses of the names in a declaration that a repair drops.
    fn uses_of_dropped(&self, repair: &Repair) -> Vec<Span> {
        let (dropped, rest) =
            (&self.tokens[repair.range.clone()], &self.tokens[repair.range.end..]);
        let declares = |(first, _): &Lexed| {
            first.is_word(&ROUTINES) || first.is_word(&[Word::Var, Word::Const, Word::Type])
        };
        if !dropped.first().is_some_and(declares) {
            return vec![];
        }
        let names = dropped[1..]
            .iter()
            .map(|(token, _)| token)
            .take_while(|own| matches!(own, Token::Identifier(_) | Token::Symbol(Symbol::Comma)));
        let is_declared =
            |token| matches!(token, &Token::Identifier(_)) && names.clone().any(|own| own == token);
        rest.iter()
            .take(HORIZON)
            .filter(|(token, _)| is_declared(token))
            .map(|&(_, span)| span)
            .collect()
    }

    /// Where a wrong guess could mislead the checker, beyond its own lines.
    fn doubts(&self, repair: &Repair) -> Vec<Span> {
        use Word::*;
        let start = repair.range.start;
        let open = self.automaton.open_tokens(self.stacks[start]);
        let Some(body) = open.filter(|&at| self.tokens[at].0.is_word(&[Begin, BeginX])).last()
        else {
            // Any later line, and any other file, may use what is declared here.
            let line = self.file.lines(self.gap(start));
            return vec![Span::new(0, self.file.start - 1), Span::new(line.start, u32::MAX)];
        };
        let lines = self.file.lines(self.gap(start).to(self.span(start)));
        let on_lines = self.tokens[body..].iter().filter(|(_, span)| lines.contains(*span));
        let opens_scope = on_lines.chain(&repair.tokens).any(|(token, _)| {
            token.is_word(&[With, Typecase, Case, Do, Until, Except, Continue, BeginX, Repeat])
        });
        if !(opens_scope || layout::alters_blocks(repair, self.tokens)) {
            return vec![];
        }
        let starts_routine = |(token, _): &&Lexed| token.is_word(&ROUTINES);
        let next = self.tokens[start..].iter().find(starts_routine);
        vec![Span::new(self.span(body).start, next.map_or(self.file.end(), |(_, own)| own.start))]
    }

    fn token(&self, at: usize) -> Option<&Token> {
        self.tokens.get(at).map(|(token, _)| token)
    }

    /// The span of a token, or the end of the last.
    fn span(&self, at: usize) -> Span {
        self.tokens.get(at).map_or_else(|| self.gap(self.tokens.len()), |&(_, span)| span)
    }

    /// The place just after the token before this one.
    fn gap(&self, at: usize) -> Span {
        at.checked_sub(1).map_or(Span::at(self.file.start), |last| self.tokens[last].1.after())
    }

    fn text(&self, at: usize) -> &str {
        self.file.slice(self.span(at))
    }

    fn starts_line(&self, at: usize) -> bool {
        at == 0 || self.file.slice(self.gap(at).to(self.span(at).before())).contains('\n')
    }

    fn allows(&mut self, at: usize, token: &Token) -> bool {
        self.automaton.trying(|automaton| automaton.shift(self.stacks[at], token, at).is_some())
    }
}

/// Shifts a token as it is, or else in its other reading, which is then given too.
fn shift(
    automaton: &mut Automaton,
    flexible: &[(Word, Name)],
    stack: Stack,
    token: &Token,
    position: usize,
) -> Option<(Stack, Option<Token>)> {
    if let Some(next) = automaton.shift(stack, token, position) {
        return Some((next, None));
    }
    let other = match *token {
        Token::Symbol(Symbol::Dot) => Token::Symbol(Symbol::Period),
        Token::Word(word) => Token::Identifier(flexible.iter().find(|own| own.0 == word)?.1),
        Token::Identifier(name) => Token::Word(flexible.iter().find(|own| own.1 == name)?.0),
        _ => return None,
    };
    Some((automaton.shift(stack, &other, position)?, Some(other)))
}
