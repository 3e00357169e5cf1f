//! The answers that are errors.

use lsp_server::ErrorCode;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub type Answer<T> = Result<T, Failure>;

/// Why the editor gets no answer.
pub struct Failure {
    pub code: ErrorCode,
    pub message: String,
}

impl Failure {
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Failure {
        Failure { code, message: message.into() }
    }

    pub fn invalid_params(why: impl ToString) -> Failure {
        Failure::new(ErrorCode::InvalidParams, why.to_string())
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Failure {
        Failure::new(ErrorCode::RequestFailed, message)
    }
}

impl From<&str> for Failure {
    fn from(message: &str) -> Failure {
        Failure::new(ErrorCode::RequestFailed, message)
    }
}

/// A bug that one text brings out must not take the server from all the others.
pub fn guarded<T>(work: impl FnOnce() -> Answer<T>) -> Answer<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let why = "this is a bug in telos; the server's standard error has the details";
        Err(Failure::new(ErrorCode::InternalError, why))
    })
}
