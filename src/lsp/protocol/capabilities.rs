//! What the editor can take, and what the server therefore offers it.

use super::columns::Columns;
use super::uris::uri_of;
use lsp_types::notification::{DidChangeWatchedFiles, Notification as _};
use lsp_types::{
    CodeActionKind, CodeActionOptions, CodeActionProviderCapability, CompletionItemKind,
    CompletionOptions, DiagnosticTag, ExecuteCommandOptions, MarkupKind, OneOf, Registration,
    RenameOptions, ServerCapabilities, SymbolKind, TextDocumentSyncKind, TextDocumentSyncOptions,
    WorkspaceFoldersServerCapabilities, WorkspaceServerCapabilities,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::path::PathBuf;

/// Applies a fix. Its arguments are the document, the diagnostic's range and the fix's title.
pub const FIX_COMMAND: &str = "telos.fix";

/// The client's capabilities that matter here.
pub struct Editor {
    pub columns: Columns,
    pub hover_format: MarkupKind,
    pub symbol_trees: bool,
    /// Empty for an editor that knows only the kinds of the protocol's first version.
    pub symbol_kinds: Vec<SymbolKind>,
    /// Likewise.
    pub completion_kinds: Vec<CompletionItemKind>,
    pub related_information: bool,
    pub diagnostic_tags: Vec<DiagnosticTag>,
    pub diagnostic_versions: bool,
    pub fixes: Option<FixForm>,
    pub preferred_fixes: bool,
    pub versioned_edits: bool,
    prepares_renames: bool,
    watches_files: bool,
    relative_patterns: bool,
}

/// How a quick fix reaches the editor.
#[derive(Clone, Copy, PartialEq)]
pub enum FixForm {
    /// As a code action that holds its edit.
    Literal,
    /// As a command, upon which the server asks for the edit to be applied.
    Command,
}

impl Editor {
    /// Reads each capability alone, so that one in an unknown form does not spoil the rest.
    pub fn new(capabilities: &Value) -> Editor {
        let at = |path: &str| path.split('.').fold(capabilities, |value, key| &value[key]);
        let has = |path| *at(path) == true;
        let fixes = if at("textDocument.codeAction.codeActionLiteralSupport").is_object() {
            Some(FixForm::Literal)
        } else {
            has("workspace.applyEdit").then_some(FixForm::Command)
        };
        let encodings = known(at("general.positionEncodings"));
        let hover_formats = known(at("textDocument.hover.contentFormat"));
        Editor {
            columns: encodings.iter().find_map(Columns::named).unwrap_or(Columns::Utf16),
            hover_format: hover_formats.into_iter().next().unwrap_or(MarkupKind::PlainText),
            symbol_trees: has("textDocument.documentSymbol.hierarchicalDocumentSymbolSupport"),
            symbol_kinds: known(at("textDocument.documentSymbol.symbolKind.valueSet")),
            completion_kinds: known(at("textDocument.completion.completionItemKind.valueSet")),
            related_information: has("textDocument.publishDiagnostics.relatedInformation"),
            diagnostic_tags: known(at("textDocument.publishDiagnostics.tagSupport.valueSet")),
            diagnostic_versions: has("textDocument.publishDiagnostics.versionSupport"),
            fixes,
            preferred_fixes: has("textDocument.codeAction.isPreferredSupport"),
            versioned_edits: has("workspace.workspaceEdit.documentChanges"),
            prepares_renames: has("textDocument.rename.prepareSupport"),
            watches_files: has("workspace.didChangeWatchedFiles.dynamicRegistration"),
            relative_patterns: has("workspace.didChangeWatchedFiles.relativePatternSupport"),
        }
    }

    pub fn server_capabilities(&self) -> ServerCapabilities {
        let synchronization = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::FULL),
            save: Some(true.into()),
            ..Default::default()
        };
        let rename = match self.prepares_renames {
            true => OneOf::Right(RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: Default::default(),
            }),
            false => OneOf::Left(true),
        };
        let code_actions = self.fixes.map(|form| match form {
            FixForm::Literal => CodeActionProviderCapability::Options(CodeActionOptions {
                code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]),
                ..Default::default()
            }),
            FixForm::Command => true.into(),
        });
        let commands = (self.fixes == Some(FixForm::Command)).then(|| ExecuteCommandOptions {
            commands: vec![FIX_COMMAND.into()],
            ..Default::default()
        });
        let folders = WorkspaceFoldersServerCapabilities {
            supported: Some(true),
            change_notifications: Some(OneOf::Left(true)),
        };
        ServerCapabilities {
            position_encoding: Some(self.columns.name()),
            text_document_sync: Some(synchronization.into()),
            hover_provider: Some(true.into()),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            rename_provider: Some(rename),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(vec![".".into(), "$".into()]),
                ..Default::default()
            }),
            document_symbol_provider: Some(OneOf::Left(true)),
            code_action_provider: code_actions,
            execute_command_provider: commands,
            workspace: Some(WorkspaceServerCapabilities {
                workspace_folders: Some(folders),
                file_operations: None,
            }),
            ..Default::default()
        }
    }

    /// Asks for news of the files that a module can come from, in the workspace and in `include`.
    pub fn file_watch(&self, include: &[PathBuf]) -> Option<Registration> {
        let in_folder = |folder: &PathBuf, pattern| match self.relative_patterns {
            true => Some(json!({"baseUri": uri_of(folder)?, "pattern": pattern})),
            false => Some(json!(folder.join(pattern).to_str()?)),
        };
        let patterns = ["*.tel", "*.TEL"].into_iter().flat_map(|pattern| {
            let included = include.iter().filter_map(move |folder| in_folder(folder, pattern));
            std::iter::once(json!(format!("**/{pattern}"))).chain(included)
        });
        let watchers: Vec<_> = patterns.map(|pattern| json!({"globPattern": pattern})).collect();
        self.watches_files.then(|| Registration {
            id: "telos-sources".into(),
            method: DidChangeWatchedFiles::METHOD.into(),
            register_options: Some(json!({"watchers": watchers})),
        })
    }
}

/// The items of a list, less those that a later version of the protocol has added.
fn known<T: DeserializeOwned>(list: &Value) -> Vec<T> {
    list.as_array().into_iter().flatten().filter_map(|item| T::deserialize(item).ok()).collect()
}
