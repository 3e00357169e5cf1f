//! The life of the server, from `initialize` to `exit`.

use super::protocol::capabilities::Editor;
use super::protocol::failure::{Answer, Failure, guarded};
use super::protocol::transport::{self, Cancellation, Incoming};
use super::session::Session;
use super::workspace::Workspace;
use super::workspace::folders::Folders;
use lsp_server::{ErrorCode, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use serde_json::{Value, json};
use std::io;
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
        session.outgoing().try_for_each(transport::send)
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
            return Err(Failure::invalid_params(why));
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

#[cfg(unix)]
fn is_running(process: i32) -> bool {
    // Without a signal, it only asks whether the process exists.
    nix::sys::signal::kill(nix::unistd::Pid::from_raw(process), None) != Err(nix::Error::ESRCH)
}

#[cfg(not(unix))]
fn is_running(_: i32) -> bool {
    true
}
