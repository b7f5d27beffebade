// Compiles the kernels into a JavaScript module, so that loading them needs no file, fetch or bundler plugin.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { compileString } from "assemblyscript/asc";

const source = readFileSync(join(import.meta.dirname, "assembly", "tiles.ts"), "utf8");
const options = { optimizeLevel: 3, shrinkLevel: 0, runtime: "stub", noAssert: true, enable: ["simd"] };
const { error, stderr, binary } = await compileString(source, options);
if (error) throw new Error(`${error.message}\n${stderr}`);

const output = join(import.meta.dirname, "dist");
mkdirSync(output, { recursive: true });
writeFileSync(join(output, "index.js"), `export const binary = new Uint8Array([${binary.join(",")}]);\n`);
