// Build the explorer into the Python package, so that installing nearmatch needs no Node.
import { copyFile, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";

const target = process.argv[2] ?? "../../broker/nearmatch/server/explorer";
const assets = join(target, "assets");

await rm(assets, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { explorer: "src/main.tsx" },
  outdir: assets,
  // No hash in a name: the broker has browsers check each file by its ETag.
  chunkNames: "[name]",
  bundle: true,
  splitting: true,
  minify: true,
  format: "esm",
  target: ["chrome123", "firefox120", "safari17.5"],
  legalComments: "none",
  metafile: true,
});
await copyFile("src/index.html", join(target, "index.html"));
await copyFile("src/icon.svg", join(assets, "icon.svg"));

const libraries = Object.keys(metafile.inputs).flatMap(
  (path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? [],
);
const notices = [...new Set(libraries)].sort().map(async (library) => {
  const name = (await readdir(library)).find((file) => /^licen[cs]e/i.test(file));
  return `${library.split("node_modules/").pop()}\n\n${await readFile(join(library, name), "utf8")}`;
});
await writeFile(join(assets, "licences.txt"), (await Promise.all(notices)).join("\n\n"));
