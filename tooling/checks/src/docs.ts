import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import GithubSlugger from "github-slugger";
import { marked, type Token } from "marked";
import ts from "typescript";
import { commandsOf } from "./commands.js";
import { run } from "./run.js";
import { type Package, packagesOf } from "./workspace.js";

interface Block {
  /** The page and the line. */
  readonly where: string;
  readonly language: string;
  readonly text: string;
}

const COMPILER_OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.NodeNext,
  moduleDetection: ts.ModuleDetectionKind.Force,
  strict: true,
  skipLibCheck: true,
  types: ["node"],
};

function pagesOf(root: string, packages: Package[]): string[] {
  const under = (folder: string): string[] =>
    existsSync(folder)
      ? readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name))
      : [];
  const readmes = [root, ...packages.map(({ folder }) => folder)].map((folder) => join(folder, "README.md"));
  const others = [...under(join(root, "docs")), ...under(join(root, "examples"))].filter((file) =>
    file.endsWith(".md"),
  );
  return [...readmes, ...others];
}

function tokensOf(page: string): Token[] {
  const tokens: Token[] = [];
  marked.walkTokens(marked.lexer(readFileSync(page, "utf8")), (token) => void tokens.push(token));
  return tokens;
}

function blocksOf(page: string, root: string): Block[] {
  const source = readFileSync(page, "utf8");
  return tokensOf(page).flatMap((token) => {
    if (token.type !== "code") return [];
    const line = source.slice(0, Math.max(0, source.indexOf(token.raw))).split("\n").length;
    return [{ where: `${relative(root, page)}:${line}`, language: token.lang ?? "", text: token.text }];
  });
}

function anchorsOf(page: string): string[] {
  const slugger = new GithubSlugger();
  return tokensOf(page).flatMap((token) => (token.type === "heading" ? [slugger.slug(token.text)] : []));
}

function* brokenLinks(page: string, root: string, packages: Package[]): Generator<string> {
  const owner = packages.find(({ folder }) => folder === dirname(page));
  for (const token of tokensOf(page)) {
    if ((token.type !== "link" && token.type !== "image") || URL.canParse(token.href)) continue;
    const [path, anchor] = decodeURI(token.href).split("#");
    const target = path ? resolve(dirname(page), path) : page;
    const isFound =
      existsSync(target) && (!anchor || !target.endsWith(".md") || anchorsOf(target).includes(anchor));
    if (!isFound) yield `${relative(root, page)} links to ${token.href}, which does not exist`;
    else if (owner && relative(owner.folder, target).startsWith("..")) {
      yield `${relative(root, page)} links to ${token.href}, which an installed package does not have`;
    }
  }
}

/** Shell examples name users' files and cannot run, but their commands and flags must exist. */
function* unknownFlags(blocks: Block[], app: Package): Generator<string> {
  const bin = Object.keys(app.manifest.bin ?? {})[0];
  const commands = commandsOf(app);
  for (const { where, text } of blocks) {
    for (const [, name, rest] of text
      .replaceAll("\\\n", " ")
      .matchAll(new RegExp(`^(?:\\$ )?(?:npx )?${bin} ([a-z]+)([^#|&;\n]*)`, "gm"))) {
      const known = commands.get(name)?.map((flag) => flag.split(" ")[0]);
      if (!known && name !== "help") yield `${where}: ${bin} has no command ${name}`;
      for (const [flag] of rest.matchAll(/(?<=\s)--[\w-]+/g)) {
        if (known && !known.includes(flag)) yield `${where}: ${bin} ${name} has no flag ${flag}`;
      }
    }
  }
}

/** Lets the examples import every built package, and the libraries that those packages name. */
function linkPackages(folder: string, packages: Package[]): void {
  const targets = new Map(packages.map(({ manifest, folder: target }) => [manifest.name, target]));
  for (const { manifest, folder: owner } of packages) {
    for (const name of Object.keys({ ...manifest.dependencies, ...manifest.devDependencies })) {
      if (!targets.has(name)) targets.set(name, join(owner, "node_modules", name));
    }
  }
  for (const [name, target] of targets) {
    mkdirSync(dirname(join(folder, "node_modules", name)), { recursive: true });
    symlinkSync(target, join(folder, "node_modules", name), "junction");
  }
}

/** Each example is type-checked, then run in an empty folder. */
function* failingExamples(examples: Block[], scratch: string): Generator<string> {
  const files = examples.map(({ text }, index) => {
    mkdirSync(join(scratch, `${index}`), { recursive: true });
    writeFileSync(join(scratch, `${index}`, "example.mts"), text);
    return join(scratch, `${index}`, "example.mts");
  });
  const program = ts.createProgram(files, COMPILER_OPTIONS);
  for (const [index, { where }] of examples.entries()) {
    const source = program.getSourceFile(files[index]);
    for (const { messageText } of [
      ...program.getSyntacticDiagnostics(source),
      ...program.getSemanticDiagnostics(source),
    ]) {
      yield `${where}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`;
    }
    program.emit(source);
    const { isOk, output } = run(dirname(files[index]), [process.execPath, "example.mjs"]);
    if (!isOk) yield `${where} fails:\n${output.slice(-1500)}`;
  }
}

/** Checks the examples and links of the named pages, or of all. A block marked `ts fragment` is left out. */
export function checkDocs(root: string, names: string[]): string[] {
  const packages = packagesOf(root);
  const wanted = names.length > 0 ? names.map((name) => resolve(root, name)) : pagesOf(root, packages);
  const pages = wanted.filter((page) => existsSync(page));
  const blocks = pages.flatMap((page) => blocksOf(page, root));
  const examples = blocks.filter(({ language }) => language === "ts" || language === "typescript");
  const shell = blocks.filter(({ language }) => /^(sh|bash|console|)$/.test(language));
  console.log(`${pages.length} pages, ${examples.length} examples`);
  // Inside the checkout, so that the root's development packages and Node's types resolve.
  const scratch = join(root, "build", `examples-${process.pid}`);
  try {
    linkPackages(scratch, packages);
    return [
      ...wanted.filter((page) => !pages.includes(page)).map((page) => `${relative(root, page)} is missing`),
      ...pages.flatMap((page) => [...brokenLinks(page, root, packages)]),
      ...packages.filter(({ manifest }) => manifest.bin).flatMap((app) => [...unknownFlags(shell, app)]),
      ...failingExamples(examples, scratch),
    ];
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
