//! `telos lsp`: the language server. Checking is fast enough that each request starts afresh.

mod capabilities;
mod completion;
mod diagnostics;
mod fixes;
mod folders;
mod hover;
mod navigation;
mod outline;
mod places;
mod rename;
mod server;
mod spelling;
mod transport;
mod uses;
mod workspace;

use lsp_server::ErrorCode;
pub use server::serve;

type Answer<T> = Result<T, Failure>;

/// Why the editor gets no answer.
struct Failure {
    code: ErrorCode,
    message: String,
}

impl Failure {
    fn new(code: ErrorCode, message: impl Into<String>) -> Failure {
        Failure { code, message: message.into() }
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
