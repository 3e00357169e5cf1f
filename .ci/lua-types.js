// @ts-check
// Has emmylua_ls check the Lua files of a folder against their annotations. It is only a language server.
// Usage: node lua-types.js SERVER FOLDER
const { spawn } = require("node:child_process");
const { fileURLToPath, pathToFileURL } = require("node:url");
const lsp = require("vscode-languageserver-protocol/node");

/**
 * Waits for the end of the server's first piece of work, which is to load the folder.
 * @param {lsp.ProtocolConnection} server
 * @returns {Promise<void>}
 */
function loaded(server) {
  return new Promise((resolve) => {
    server.onRequest(lsp.WorkDoneProgressCreateRequest.type, ({ token }) => {
      server.onProgress(lsp.WorkDoneProgress.type, token, ({ kind }) => {
        if (kind === "end") resolve();
      });
    });
  });
}

/**
 * @param {string} command
 * @param {string} folder
 * @returns {Promise<lsp.WorkspaceDocumentDiagnosticReport[]>}
 */
async function diagnose(command, folder) {
  const child = spawn(command, ["--resources-path", "none"], { stdio: ["pipe", "pipe", "ignore"], timeout: 60_000 });
  const server = lsp.createProtocolConnection(child.stdout, child.stdin);
  const ready = loaded(server);
  server.listen();
  await server.sendRequest(lsp.InitializeRequest.type, {
    processId: process.pid,
    rootUri: pathToFileURL(folder).href,
    // Without `workspace`, the server never loads the folder.
    capabilities: { window: { workDoneProgress: true }, textDocument: { diagnostic: {} }, workspace: {} },
  });
  await server.sendNotification(lsp.InitializedNotification.type, {});
  await ready;
  const { items } = await server.sendRequest(lsp.WorkspaceDiagnosticRequest.type, { previousResultIds: [] });
  child.kill();
  return items;
}

// A server that dies without an answer is a failure too.
process.exitCode = 1;
diagnose(process.argv[2], process.argv[3]).then((reports) => {
  const findings = reports.flatMap((report) =>
    (report.kind === "full" ? report.items : []).map(
      ({ range, message }) => `${fileURLToPath(report.uri)}:${range.start.line + 1}: ${message}`,
    ),
  );
  console.log([...findings, `${findings.length} findings in ${reports.length} files`].join("\n"));
  if (reports.length > 0 && findings.length === 0) process.exitCode = 0;
});
