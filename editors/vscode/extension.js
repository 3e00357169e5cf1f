// @ts-check
// Connects VS Code to `telos lsp`.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
exports.activate = async () => {
  const command = workspace.getConfiguration("telos").get("path", "telos");
  const documentSelector = [{ scheme: "file", language: "telos" }];
  client = new LanguageClient("telos", "TELOS", { command, args: ["lsp"] }, { documentSelector });
  await client.start();
};

/** @returns {Promise<void>} */
exports.deactivate = async () => {
  if (client?.isRunning()) await client.stop();
};
