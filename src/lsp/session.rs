//! The way of each message to its handler.

use super::handlers::{completion, diagnostics, fixes, hover, navigation, outline, rename};
use super::protocol::failure::{Answer, Failure, guarded};
use super::protocol::transport::Cancellation;
use super::workspace::Workspace;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    LogMessageParams, MessageType, PublishDiagnosticsParams, RegistrationParams, ShowMessageParams,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// The server between `initialize` and `shutdown`.
pub struct Session {
    workspace: Workspace,
    /// Whether something has changed since the diagnostics were sent.
    is_stale: bool,
    has_registered: bool,
    requests_sent: i32,
    outbox: Vec<Message>,
}

impl Session {
    pub fn new(workspace: Workspace) -> Session {
        let outbox = Vec::new();
        Session { workspace, is_stale: false, has_registered: false, requests_sent: 0, outbox }
    }

    /// The messages that wait to be sent.
    pub fn outgoing(&mut self) -> impl Iterator<Item = Message> {
        self.outbox.drain(..)
    }

    pub fn answer(
        &mut self,
        method: &str,
        params: Value,
        cancellation: &Cancellation,
    ) -> Answer<Value> {
        cancellation.check()?;
        self.workspace.identify_documents();
        let workspace = &self.workspace;
        Ok(match method {
            request::HoverRequest::METHOD => json!(hover::hover(workspace, &parse(params)?)?),
            request::GotoDefinition::METHOD => {
                json!(navigation::definition(workspace, &parse(params)?)?)
            }
            request::Completion::METHOD => json!(completion::complete(workspace, &parse(params)?)?),
            request::DocumentSymbolRequest::METHOD => {
                json!(outline::outline(workspace, &parse(params)?)?)
            }
            request::CodeActionRequest::METHOD => {
                json!(fixes::code_actions(workspace, &parse(params)?)?)
            }
            request::PrepareRenameRequest::METHOD => {
                json!(rename::prepare_rename(workspace, &parse(params)?)?)
            }
            request::Rename::METHOD => {
                json!(rename::rename(workspace, &parse(params)?, cancellation)?)
            }
            request::References::METHOD => {
                let (found, doubt) =
                    navigation::references(workspace, &parse(params)?, cancellation)?;
                if let Some(doubt) = doubt {
                    self.show(format!("There may be more references: {doubt}"));
                }
                json!(found)
            }
            request::ExecuteCommand::METHOD => {
                let edit = fixes::execute(workspace, parse(params)?)?;
                self.ask::<request::ApplyWorkspaceEdit>(edit);
                Value::Null
            }
            _ => {
                return Err(Failure::new(
                    ErrorCode::MethodNotFound,
                    format!("there is no {method}"),
                ));
            }
        })
    }

    pub fn handle_notification(&mut self, Notification { method, params }: Notification) {
        if let Err(failure) = guarded(|| self.apply(&method, params)) {
            self.log(format!("{method} was ignored: {}", failure.message));
        }
    }

    fn apply(&mut self, method: &str, params: Value) -> Answer<()> {
        match method {
            notification::Initialized::METHOD => {
                self.register();
                return Ok(());
            }
            notification::DidChangeWorkspaceFolders::METHOD => {
                self.workspace.change_folders(parse(params)?);
                return Ok(());
            }
            notification::DidOpenTextDocument::METHOD => self.workspace.open(parse(params)?),
            notification::DidChangeTextDocument::METHOD => self.workspace.change(parse(params)?)?,
            notification::DidCloseTextDocument::METHOD => self.workspace.close(parse(params)?),
            // No file is kept in memory, so the next check reads whichever has changed.
            notification::DidSaveTextDocument::METHOD
            | notification::DidChangeWatchedFiles::METHOD => {}
            _ => return Ok(()),
        }
        self.is_stale = true;
        Ok(())
    }

    fn register(&mut self) {
        let is_first = !std::mem::replace(&mut self.has_registered, true);
        let include = self.workspace.folders().include();
        if is_first && let Some(watch) = self.workspace.editor().file_watch(include) {
            self.ask::<request::RegisterCapability>(RegistrationParams {
                registrations: vec![watch],
            });
        }
    }

    /// Takes the editor's response to a request of ours.
    pub fn handle_response(&mut self, response: Response) {
        match response.response_result {
            Err(error) => self.log(format!("a request to the editor failed: {}", error.message)),
            Ok(result) if result["applied"] == false => {
                let reason = result["failureReason"].as_str().unwrap_or("the editor refused it");
                self.show(format!("The fix was not applied: {reason}"));
            }
            Ok(_) => {}
        }
    }

    pub fn publish(&mut self) {
        if std::mem::take(&mut self.is_stale) {
            self.workspace.identify_documents();
            let closed = self.workspace.take_closed().into_iter();
            let cleared = closed.map(|uri| PublishDiagnosticsParams::new(uri, vec![], None));
            for diagnostics in cleared.chain(diagnostics::of_documents(&self.workspace)) {
                self.notify::<notification::PublishDiagnostics>(diagnostics);
            }
        }
    }

    fn show(&mut self, message: String) {
        let typ = MessageType::WARNING;
        self.notify::<notification::ShowMessage>(ShowMessageParams { typ, message });
    }

    fn log(&mut self, message: String) {
        let typ = MessageType::ERROR;
        self.notify::<notification::LogMessage>(LogMessageParams { typ, message });
    }

    fn notify<N: notification::Notification>(&mut self, params: N::Params) {
        self.outbox.push(Notification::new(N::METHOD.into(), params).into());
    }

    fn ask<R: request::Request>(&mut self, params: R::Params) {
        self.requests_sent += 1;
        self.outbox.push(Request::new(self.requests_sent.into(), R::METHOD.into(), params).into());
    }
}

fn parse<T: DeserializeOwned>(params: Value) -> Answer<T> {
    serde_json::from_value(params).map_err(Failure::invalid_params)
}
