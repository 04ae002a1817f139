// Start `nearmatch lsp` for each workspace folder, since each may have a graph of its own.
import { commands, type ExtensionContext, type WorkspaceFolder, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

const LANGUAGES = [
  "csharp",
  "cypher",
  "go",
  "java",
  "javascript",
  "javascriptreact",
  "markdown",
  "python",
  "typescript",
  "typescriptreact",
];
/** The files for which VS Code knows no language by itself. */
const OTHER_FILES = "**/*.{adoc,asciidoc,kt,kts,mdx}";

let clients: LanguageClient[] = [];
let restarted = Promise.resolve();

export function activate(context: ExtensionContext): void {
  context.subscriptions.push(
    commands.registerCommand("nearmatch.restart", restart),
    workspace.onDidChangeWorkspaceFolders(restart),
    workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("nearmatch")) restart();
    }),
  );
  restart();
}

export async function deactivate(): Promise<void> {
  await Promise.allSettled(clients.splice(0).map((client) => client.dispose()));
}

function restart(): Promise<void> {
  restarted = restarted.then(deactivate).then(async () => {
    clients = workspace.workspaceFolders?.map(clientFor) ?? [clientFor()];
    await Promise.all(clients.map(start));
  });
  return restarted;
}

async function start(client: LanguageClient): Promise<void> {
  try {
    await client.start();
  } catch {
    window.showErrorMessage(
      "nearmatch did not start, and its output tells why. Install it with the extra lsp, " +
        "and name its program in the setting nearmatch.command.",
    );
  }
}

function clientFor(folder?: WorkspaceFolder): LanguageClient {
  const settings = workspace.getConfiguration("nearmatch", folder);
  const [command = "nearmatch", ...args] = settings.get<string[]>("command") ?? [];
  const within = (pattern: string) =>
    folder ? { baseUri: folder.uri.toString(), pattern } : pattern;
  // Other schemes hold copies, such as the old side of a diff.
  const documentSelector = ["file", "vscode-notebook-cell"].flatMap((scheme) => [
    ...LANGUAGES.map((language) => ({ scheme, language, pattern: within("**") })),
    { scheme, pattern: within(OTHER_FILES) },
  ]);
  return new LanguageClient(
    "nearmatch",
    { command, args },
    { documentSelector, workspaceFolder: folder },
  );
}
