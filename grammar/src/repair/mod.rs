//! The repair of syntax errors. Where the parser stops, small edits of the tokens nearby are tried,
//! and the one that lets it go furthest is taken to be what the writer meant (Burke and Fisher's
//! method). That edit is the error's fix, and the parser and the checker go on with it.
//!
//! The candidates come from `common_errors`, `foreign_syntax`, `single_token` and `layout`. A repair
//! never changes what an earlier one has settled. Only the parser's tables are run here: nothing
//! builds a tree, or knows what a name means.

mod automaton;
mod candidate;
mod cascades;
mod common_errors;
mod foreign_syntax;
mod layout;
mod repairer;
mod resynchronization;
mod selection;
mod single_token;
mod wording;

use crate::findings::Findings;
use crate::name::Names;
use crate::source::{SourceFile, Span};
use crate::token::Lexed;
use repairer::{MIN_DISTANCE, Repairer};

/// A file that needs more repairs than this is no program.
const MOST_REPAIRS: usize = 200;

/// Reports the syntax errors, and edits the tokens until they parse.
pub fn repair(
    tokens: &mut Vec<Lexed>,
    file: &SourceFile,
    names: &mut Names,
    findings: &mut Findings,
) {
    let mut repairer = Repairer::new(tokens, file, names);
    let mut quiet_until = 0;
    for _ in 0..MOST_REPAIRS {
        let Some(error_at) = repairer.advance() else { return };
        let Some((repair, is_certain)) = repairer.choose(error_at) else { break };
        let lines =
            file.lines(repairer.gap(repair.range.start.min(error_at)).to(repairer.span(error_at)));
        let is_cascade = error_at < quiet_until || repairer.follows_bad_token(&repair, findings);
        let error = repairer.describe(&repair, error_at);
        let error_lines = file.lines(error.span);
        findings.doubtful.push(if repair.alters_blocks(repairer.tokens) {
            error_lines
        } else {
            lines
        });
        findings.doubtful.extend(repairer.uses_of_dropped(&repair));
        if !is_certain || is_cascade {
            findings.doubtful.extend(repairer.cascade_spans(&repair));
        }
        findings.diagnostics.extend((!is_cascade).then_some(error));
        let resumed = error_at.max(repair.range.end) + repair.tokens.len() - repair.range.len();
        quiet_until = resumed + if is_certain { 1 } else { MIN_DISTANCE };
        repairer.apply(repair);
    }
    findings.doubtful.push(Span::new(0, u32::MAX));
}
