//! A call as a statement.

use crate::checker::Checker;
use crate::diagnostics::Checked;
use crate::expressions::calls::call_meaning;
use crate::expressions::meanings::Meaning;
use crate::names::call_site::CallSite;
use crate::standard::Standard;
use crate::tree::{ExprKind, StmtKind};
use crate::types::Type;
use telos_grammar::Code;

pub fn check_procedure_call(
    checker: &mut Checker,
    callee: Meaning,
    site: CallSite,
) -> Checked<StmtKind> {
    let call = call_meaning(checker, callee, site)?;
    if call.ty != Type::NOTHING && !matches!(call.kind, ExprKind::Standard(Standard::Store, _)) {
        let message = format!("the value of {} is not used", checker.quote(site.name));
        let error = checker.error(Code::UnusedResult, site.span, message);
        return error.help("a function is called in an expression: assign its result").fail();
    }
    Ok(StmtKind::Evaluate(call))
}
