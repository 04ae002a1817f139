// Write src/protocol.ts from the protocol's JSON Schema.
import { readFile, writeFile } from "node:fs/promises";
import { compile } from "json-schema-to-typescript";

const source = await readFile(new URL("../../docs/protocol.schema.json", import.meta.url), "utf8");
const schema = JSON.parse(source);
for (const definition of Object.values(schema.$defs)) {
  const { properties = {} } = definition;
  // A field's title would become a type of its own, and an open object would hide a mistyped name.
  for (const field of Object.values(properties)) delete field.title;
  if (definition.properties) definition.additionalProperties = false;
  if (properties.type?.const) definition.required = [...(definition.required ?? []), "type"];
}
schema.$defs.Error.title = "Failure";
schema.title = "Message";

const bannerComment =
  "// Generated from docs/protocol.schema.json by `npm run build`. Do not edit.";
const types = await compile(schema, "Message", { bannerComment, style: { printWidth: 100 } });
await writeFile(process.argv[2] ?? new URL("src/protocol.ts", import.meta.url), types);
