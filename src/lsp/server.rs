//! The life of the server, from `initialize` to `exit`, and the way of each message to its handler.

use super::capabilities::Editor;
use super::folders::Folders;
use super::transport::{self, Cancellation, Incoming};
use super::workspace::Workspace;
use super::{Answer, Failure};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{LogMessageParams, MessageType, RegistrationParams, ShowMessageParams};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

/// How often an idle server looks whether its editor is still running.
const IDLE_POLL: Duration = Duration::from_secs(1);

/// Talks to an editor on standard input and output, and gives the exit status.
pub fn serve(include: &[PathBuf]) -> Result<u8, String> {
    let mut server = Server { include, phase: Phase::Starting, editor_process: None };
    let ended = server.run(&transport::listen());
    ended.map_err(|error| format!("cannot talk to the editor: {error}"))?;
    Ok(if matches!(server.phase, Phase::ShutDown) { 0 } else { 1 })
}

struct Server<'a> {
    include: &'a [PathBuf],
    phase: Phase,
    editor_process: Option<i32>,
}

enum Phase {
    Starting,
    Serving(Box<Session>),
    ShutDown,
}

impl Server<'_> {
    fn run(&mut self, messages: &Receiver<Incoming>) -> io::Result<()> {
        loop {
            // While someone types faster than the checker runs, only the last text is checked.
            let next = match messages.try_recv() {
                Ok(waiting) => Ok(waiting),
                Err(_) => self.publish().map(|()| messages.recv_timeout(IDLE_POLL))?,
            };
            match next {
                Ok(Incoming::Request(request, cancellation)) => {
                    self.reply(request, &cancellation)?
                }
                Ok(Incoming::Notification(notice))
                    if notice.method == notification::Exit::METHOD =>
                {
                    return Ok(());
                }
                Ok(Incoming::Notification(notice)) => {
                    self.with_session(|session| session.handle_notification(notice))?
                }
                Ok(Incoming::Response(response)) => {
                    self.with_session(|session| session.handle_response(response))?
                }
                Ok(Incoming::Malformed(id, failure)) => transport::send_failure(id, failure)?,
                Ok(Incoming::Broken(error)) => {
                    let failure = Failure::new(ErrorCode::ParseError, error.to_string());
                    return transport::send_failure(Value::Null, failure).and(Err(error));
                }
                Err(RecvTimeoutError::Timeout) if self.editor_process.is_none_or(is_running) => {}
                Err(_) => return Ok(()),
            }
        }
    }

    /// Does nothing before `initialize` or after `shutdown`.
    fn with_session(&mut self, event: impl FnOnce(&mut Session)) -> io::Result<()> {
        let Phase::Serving(session) = &mut self.phase else { return Ok(()) };
        event(session);
        session.outbox.drain(..).try_for_each(transport::send)
    }

    fn publish(&mut self) -> io::Result<()> {
        self.with_session(Session::publish)
    }

    fn reply(&mut self, request: Request, cancellation: &Cancellation) -> io::Result<()> {
        let Request { id, method, params } = request;
        if method != request::Shutdown::METHOD {
            self.publish()?;
        }
        let answer = self.answer(&method, params, cancellation);
        // What the handler has to say goes before its answer.
        self.with_session(|_| {})?;
        match answer {
            Ok(result) => transport::send(Response::new_ok(id, result)),
            Err(failure) => transport::send_failure(json!(id), failure),
        }
    }

    fn answer(
        &mut self,
        method: &str,
        params: Value,
        cancellation: &Cancellation,
    ) -> Answer<Value> {
        let invalid = |why| Err(Failure::new(ErrorCode::InvalidRequest, why));
        match (&mut self.phase, method) {
            (Phase::Starting, request::Initialize::METHOD) => self.initialize(&params),
            (Phase::Starting, _) => {
                Err(Failure::new(ErrorCode::ServerNotInitialized, "`initialize` must come first"))
            }
            (Phase::Serving(_), request::Initialize::METHOD) => {
                invalid("the server is initialized already")
            }
            (Phase::Serving(_), request::Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (Phase::Serving(session), _) => {
                guarded(|| session.answer(method, params, cancellation))
            }
            (Phase::ShutDown, _) => invalid("the server has been shut down"),
        }
    }

    fn initialize(&mut self, params: &Value) -> Answer<Value> {
        let capabilities = &params["capabilities"];
        if !params.is_object() || !(capabilities.is_object() || capabilities.is_null()) {
            let why = "the parameters and their `capabilities` must be objects";
            return Err(Failure::new(ErrorCode::InvalidParams, why));
        }
        let editor = Editor::new(capabilities);
        let result = json!({
            "capabilities": editor.server_capabilities(),
            "serverInfo": {"name": "telos", "version": env!("CARGO_PKG_VERSION")},
        });
        let workspace = Workspace::new(editor, Folders::new(params, self.include)?);
        // From inside a container the editor cannot be seen, which does not mean that it has gone.
        let process = params["processId"].as_i64().and_then(|id| i32::try_from(id).ok());
        self.editor_process = process.filter(|&id| id > 0 && is_running(id));
        self.phase = Phase::Serving(Box::new(Session::new(workspace)));
        Ok(result)
    }
}

/// The server between `initialize` and `shutdown`.
struct Session {
    workspace: Workspace,
    /// Whether something has changed since the diagnostics were sent.
    is_stale: bool,
    has_registered: bool,
    requests_sent: i32,
    outbox: Vec<Message>,
}

impl Session {
    fn new(workspace: Workspace) -> Session {
        let outbox = Vec::new();
        Session { workspace, is_stale: false, has_registered: false, requests_sent: 0, outbox }
    }

    fn answer(
        &mut self,
        method: &str,
        params: Value,
        cancellation: &Cancellation,
    ) -> Answer<Value> {
        cancellation.check()?;
        self.workspace.identify_documents();
        let workspace = &self.workspace;
        Ok(match method {
            request::HoverRequest::METHOD => json!(workspace.hover(&parse(params)?)?),
            request::GotoDefinition::METHOD => json!(workspace.definition(&parse(params)?)?),
            request::Completion::METHOD => json!(workspace.complete(&parse(params)?)?),
            request::DocumentSymbolRequest::METHOD => json!(workspace.outline(&parse(params)?)?),
            request::CodeActionRequest::METHOD => json!(workspace.code_actions(&parse(params)?)?),
            request::PrepareRenameRequest::METHOD => {
                json!(workspace.prepare_rename(&parse(params)?)?)
            }
            request::Rename::METHOD => json!(workspace.rename(&parse(params)?, cancellation)?),
            request::References::METHOD => {
                let (found, doubt) = workspace.references(&parse(params)?, cancellation)?;
                if let Some(doubt) = doubt {
                    self.show(format!("There may be more references: {doubt}"));
                }
                json!(found)
            }
            request::ExecuteCommand::METHOD => {
                let edit = workspace.execute(parse(params)?)?;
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

    fn handle_notification(&mut self, Notification { method, params }: Notification) {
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
                self.workspace.folders.change(parse(params)?);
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
        let Workspace { editor, folders, .. } = &self.workspace;
        if is_first && let Some(watch) = editor.file_watch(&folders.include) {
            self.ask::<request::RegisterCapability>(RegistrationParams {
                registrations: vec![watch],
            });
        }
    }

    /// Takes the editor's response to a request of ours.
    fn handle_response(&mut self, response: Response) {
        match response.response_result {
            Err(error) => self.log(format!("a request to the editor failed: {}", error.message)),
            Ok(result) if result["applied"] == false => {
                let reason = result["failureReason"].as_str().unwrap_or("the editor refused it");
                self.show(format!("The fix was not applied: {reason}"));
            }
            Ok(_) => {}
        }
    }

    fn publish(&mut self) {
        if std::mem::take(&mut self.is_stale) {
            self.workspace.identify_documents();
            for diagnostics in self.workspace.diagnostics() {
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
    let invalid = |why: serde_json::Error| Failure::new(ErrorCode::InvalidParams, why.to_string());
    serde_json::from_value(params).map_err(invalid)
}

/// A bug that one text brings out must not take the server from all the others.
pub fn guarded<T>(work: impl FnOnce() -> Answer<T>) -> Answer<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let why = "this is a bug in telos; the server's standard error has the details";
        Err(Failure::new(ErrorCode::InternalError, why))
    })
}

#[cfg(unix)]
fn is_running(process: i32) -> bool {
    // SAFETY: `kill` takes no pointers, and the signal 0 only asks whether the process exists.
    let found = unsafe { libc::kill(process, 0) } == 0;
    found || io::Error::last_os_error().raw_os_error() != Some(libc::ESRCH)
}

#[cfg(not(unix))]
fn is_running(_: i32) -> bool {
    true
}
