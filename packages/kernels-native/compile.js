// Compiles the addon with nothing but a C compiler. It never fails an install: without the addon,
// @graph-matern/sparse-linalg runs on its WebAssembly kernels.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { promisify } from "node:util";

const run = promisify(execFile);
const words = (text = "") => text.split(/\s+/).filter(Boolean);
const sources = join(import.meta.dirname, "src");
const output = join(import.meta.dirname, "build");
const addon = join(output, `kernels-${process.platform}-${process.arch}.node`);
const stamp = `${addon}.sha256`;

const isMac = process.platform === "darwin";
// Node may run under Rosetta, where the compiler's default is the other architecture.
const target = isMac ? ["-arch", process.arch === "x64" ? "x86_64" : "arm64"] : [];
const common = ["-pthread", ...target, ...words(process.env.CFLAGS)];
const compileFlags = ["-std=gnu11", "-O2", "-fPIC", "-fvisibility=hidden", "-fno-math-errno", "-Wall"];
const linkFlags = isMac ? ["-bundle", "-undefined", "dynamic_lookup"] : ["-shared"];

/** path.c is compiled once for each instruction set; the addon asks the processor which it may call. */
const units = [
  ["addon.c"],
  ["bounds.c"],
  ["pool.c"],
  ["replay.c"],
  ["path.c"],
  ...(process.arch === "x64"
    ? [
        ["path.c", "-DPATH_AVX2", "-mavx2", "-mfma"],
        ["path.c", "-DPATH_AVX512", "-mavx512f", "-mavx2", "-mfma"],
      ]
    : []),
];

function fingerprint() {
  const hash = createHash("sha256").update(fs.readFileSync(import.meta.filename));
  hash.update(JSON.stringify([process.env.CC, common]));
  for (const name of fs.readdirSync(sources, { recursive: true }).sort()) {
    if (/\.[ch]$/.test(name)) hash.update(fs.readFileSync(join(sources, name)));
  }
  return hash.digest("hex");
}

async function findCompiler() {
  if (process.platform === "win32") throw new Error("the addon needs POSIX threads, which Windows lacks");
  const candidates = process.env.CC ? [process.env.CC] : ["cc", "gcc", "clang"];
  for (const [command, ...flags] of candidates.map((candidate) => words(candidate))) {
    const compiler = (...rest) => run(command, [...flags, ...rest]);
    if (await compiler("--version").catch(() => undefined)) return compiler;
  }
  throw new Error(`no C compiler was found (tried ${candidates.join(", ")})`);
}

async function compile(scratch) {
  const compiler = await findCompiler();
  const headers = createRequire(import.meta.url)("node-api-headers").include_dir;
  const objects = units.map((_, unit) => join(scratch, `${unit}.o`));
  const results = await Promise.allSettled(
    units.map(([file, ...flags], unit) =>
      compiler(
        ...compileFlags,
        ...common,
        ...flags,
        "-I",
        headers,
        "-c",
        join(sources, file),
        "-o",
        objects[unit],
      ),
    ),
  );
  for (const result of results) {
    if (result.status === "rejected") throw result.reason;
    process.stderr.write(result.value.stderr);
  }
  await compiler(...linkFlags, ...common, ...objects, "-lm", "-o", join(scratch, "addon"));
  // A rename, so that a process that has the old addon loaded keeps it.
  fs.renameSync(join(scratch, "addon"), addon);
}

let scratch;
try {
  const current = fingerprint();
  if (!fs.existsSync(addon) || !fs.existsSync(stamp) || fs.readFileSync(stamp, "utf8") !== current) {
    fs.mkdirSync(output, { recursive: true });
    scratch = fs.mkdtempSync(join(output, "objects-"));
    await compile(scratch);
    fs.writeFileSync(stamp, current);
  }
} catch (error) {
  // An addon from older sources may not understand the programs that it would be given.
  if (scratch) fs.rmSync(addon, { force: true });
  console.warn(`The native kernels were not built: ${error.message}`);
  console.warn("graph-matern will use its portable kernels, which give the same results more slowly.");
} finally {
  if (scratch) fs.rmSync(scratch, { recursive: true, force: true });
}
