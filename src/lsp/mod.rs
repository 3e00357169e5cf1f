//! `telos lsp`: the language server. Checking is fast enough that each request starts afresh.

mod completion;
mod diagnostics;
mod navigation;
mod outline;
mod places;
mod workspace;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as notice, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::*;
use std::path::PathBuf;
use workspace::Workspace;

/// An answer, or why the editor gets none.
type Answer<T> = Result<T, String>;

/// Talks to an editor on standard input and output, and gives the exit status.
pub fn serve(include: &[PathBuf]) -> Answer<u8> {
    let (connection, threads) = Connection::stdio();
    let capabilities = serde_json::to_value(capabilities()).map_err(|error| error.to_string())?;
    connection.initialize(capabilities).map_err(|error| error.to_string())?;
    let mut workspace = Workspace::new(include);
    let (mut status, mut changed) = (1, false);
    let send =
        |message: Message| connection.sender.send(message).map_err(|error| error.to_string());
    for message in &connection.receiver {
        match message {
            Message::Request(own) if own.method == request::Shutdown::METHOD => {
                status = 0;
                send(Response::new_ok(own.id, ()).into())?;
            }
            Message::Request(own) => {
                if std::mem::take(&mut changed) {
                    publish(&mut workspace).try_for_each(send)?;
                }
                send(answer(&workspace, own).into())?;
            }
            Message::Notification(own) if own.method == notice::Exit::METHOD => break,
            Message::Notification(own) => changed |= heed(&mut workspace, own).is_some(),
            Message::Response(_) => {}
        }
        // While someone types faster than the checker runs, only the last text is checked.
        if connection.receiver.is_empty() && std::mem::take(&mut changed) {
            publish(&mut workspace).try_for_each(send)?;
        }
    }
    drop(connection);
    threads.join().map_err(|error| error.to_string())?;
    Ok(status)
}

fn capabilities() -> ServerCapabilities {
    let triggers = Some(vec![".".into(), "$".into()]);
    let rename = RenameOptions {
        prepare_provider: Some(true),
        work_done_progress_options: Default::default(),
    };
    ServerCapabilities {
        text_document_sync: Some(TextDocumentSyncKind::FULL.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(rename)),
        completion_provider: Some(CompletionOptions {
            trigger_characters: triggers,
            ..Default::default()
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(true.into()),
        ..Default::default()
    }
}

fn publish(workspace: &mut Workspace) -> impl Iterator<Item = Message> + use<> {
    let message = |own| Notification::new(notice::PublishDiagnostics::METHOD.into(), own).into();
    workspace.diagnostics().into_iter().map(message)
}

/// Takes note of a change to the documents, if this is one.
fn heed(workspace: &mut Workspace, Notification { method, params }: Notification) -> Option<()> {
    match method.as_str() {
        notice::DidOpenTextDocument::METHOD => {
            let DidOpenTextDocumentParams { text_document: own } =
                serde_json::from_value(params).ok()?;
            workspace.open(own.uri, own.version, own.text);
        }
        notice::DidChangeTextDocument::METHOD => {
            let change: DidChangeTextDocumentParams = serde_json::from_value(params).ok()?;
            workspace.change(change.text_document, change.content_changes);
        }
        notice::DidCloseTextDocument::METHOD => {
            let DidCloseTextDocumentParams { text_document } =
                serde_json::from_value(params).ok()?;
            workspace.close(text_document.uri);
        }
        notice::DidSaveTextDocument::METHOD | notice::DidChangeWatchedFiles::METHOD => {}
        _ => return None,
    }
    Some(())
}

fn answer(workspace: &Workspace, own: Request) -> Response {
    use request::*;
    match own.method.as_str() {
        HoverRequest::METHOD => {
            respond::<HoverRequest>(own, |at| workspace.hover(&at.text_document_position_params))
        }
        GotoDefinition::METHOD => respond::<GotoDefinition>(own, |at| {
            workspace.definition(&at.text_document_position_params)
        }),
        References::METHOD => respond::<References>(own, |asked| workspace.references(&asked)),
        PrepareRenameRequest::METHOD => {
            respond::<PrepareRenameRequest>(own, |at| workspace.prepare_rename(&at))
        }
        Rename::METHOD => respond::<Rename>(own, |asked| workspace.rename(&asked)),
        Completion::METHOD => {
            respond::<Completion>(own, |at| workspace.complete(&at.text_document_position))
        }
        DocumentSymbolRequest::METHOD => respond::<DocumentSymbolRequest>(own, |asked| {
            workspace.outline(&asked.text_document.uri)
        }),
        CodeActionRequest::METHOD => {
            respond::<CodeActionRequest>(own, |asked| workspace.fixes(&asked))
        }
        other => Response::new_err(
            own.id,
            ErrorCode::MethodNotFound as i32,
            format!("there is no {other}"),
        ),
    }
}

fn respond<R: request::Request>(
    own: Request,
    handle: impl FnOnce(R::Params) -> Answer<R::Result>,
) -> Response {
    match serde_json::from_value(own.params).map(handle) {
        Ok(Ok(result)) => Response::new_ok(own.id, result),
        Ok(Err(why)) => Response::new_err(own.id, ErrorCode::RequestFailed as i32, why),
        Err(why) => Response::new_err(own.id, ErrorCode::InvalidParams as i32, why.to_string()),
    }
}
