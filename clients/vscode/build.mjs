// Bundle the extension into one file, with the licences of all that is in it.
import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";

const { metafile } = await build({
  entryPoints: ["src/extension.ts"],
  outdir: "dist",
  bundle: true,
  minify: true,
  platform: "node",
  target: "node20",
  external: ["vscode"],
  metafile: true,
});

const licences = [await readFile("../../LICENSE", "utf8")];
const folders = Object.keys(metafile.inputs).map(
  (path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0],
);
for (const folder of new Set(folders.filter(Boolean).sort())) {
  const file = (await readdir(folder)).find((name) => /^licen[cs]e/i.test(name));
  licences.push(folder.split("node_modules/").pop(), await readFile(join(folder, file), "utf8"));
}
await writeFile("dist/LICENSE.txt", licences.join("\n\n"));
