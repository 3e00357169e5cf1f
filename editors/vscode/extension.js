// @ts-check
// Connects VS Code to `telos lsp`.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
exports.activate = async () => {
  const settings = workspace.getConfiguration("telos");
  const command = settings.get("path", "telos");
  /** @type {string[]} */
  const folders = settings.get("include", []);
  const args = ["lsp", ...folders.flatMap((folder) => ["-I", folder])];
  const documentSelector = [{ scheme: "file", language: "telos" }];
  client = new LanguageClient("telos", "TELOS", { command, args }, { documentSelector });
  await client.start();
};

/** @returns {Promise<void>} */
exports.deactivate = async () => {
  if (client?.isRunning()) await client.stop();
};
