import { existsSync, readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, relative, resolve, sep } from "node:path";
import ts from "typescript";
import { entriesOf, type Package, packagesOf, runtimeDependencies, SCOPE } from "./workspace.js";

/** A package may import those that it names here, and whatever they may import. */
const BUILDS_ON: Record<string, readonly string[]> = {
  core: [],
  "kernels-native": [],
  "kernels-wasm": [],
  "sparse-linalg": ["core", "kernels-native", "kernels-wasm"],
  graphs: ["sparse-linalg"],
  laplacians: ["graphs"],
  "matern-prior": ["laplacians"],
  likelihoods: ["core"],
  inference: ["matern-prior", "likelihoods"],
  jobs: ["core"],
  "jobs-redis": ["jobs"],
  models: ["inference", "jobs"],
  datasets: ["core"],
  io: ["core"],
  report: ["core"],
  cli: ["models", "datasets", "io", "report", "jobs-redis"],
  bench: ["models", "datasets", "io", "report", "jobs-redis"],
};

/** The main entries of all the others run in a browser. */
const NODE_ONLY = new Set(["kernels-native", "jobs-redis", "io", "report", "cli", "bench"]);

const mayImport = (from: string, to: string): boolean =>
  (BUILDS_ON[from] ?? []).some((lower) => lower === to || mayImport(lower, to));

const importsOf = (file: string): string[] =>
  ts.preProcessFile(readFileSync(file, "utf8")).importedFiles.map(({ fileName }) => fileName);

const packageNameOf = (specifier: string): string =>
  specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");

function sourcesOf({ folder }: Package): string[] {
  const source = join(folder, "src");
  const names = existsSync(source) ? readdirSync(source, { recursive: true, encoding: "utf8" }) : [];
  return names.filter((name) => /\.[jt]s$/.test(name)).map((name) => join(source, name));
}

function* wrongDirections({ name, manifest }: Package): Generator<string> {
  if (!BUILDS_ON[name]) yield `${name} has no place in BUILDS_ON`;
  for (const dependency of runtimeDependencies(manifest)) {
    if (dependency.startsWith(SCOPE) && !mayImport(name, dependency.slice(SCOPE.length))) {
      yield `${name} must not depend on ${dependency}`;
    }
  }
}

function* undeclaredImports(owner: Package, root: string): Generator<string> {
  // tsup bundles what comes from a development dependency, which would duplicate one of our own packages.
  const bundled = Object.keys(owner.manifest.devDependencies ?? {}).filter((name) => !name.startsWith(SCOPE));
  const declared = [...runtimeDependencies(owner.manifest), ...bundled].map((name) =>
    name.replace("@types/", ""),
  );
  for (const file of sourcesOf(owner)) {
    for (const specifier of importsOf(file)) {
      const name = packageNameOf(specifier);
      const where = `${relative(root, file)} imports ${specifier}`;
      if (specifier.startsWith(".")) {
        if (!resolve(dirname(file), specifier).startsWith(owner.folder + sep))
          yield `${where}, outside its package`;
      } else if (!isBuiltin(specifier) && !declared.includes(name)) {
        yield `${where}, which is not a dependency`;
      }
    }
  }
}

function sourceBehind(specifier: string, importer: string, packages: Package[]): string | undefined {
  if (specifier.startsWith(".")) return resolve(dirname(importer), specifier).replace(/\.js$/, ".ts");
  const owner = packages.find(({ manifest }) => manifest.name === packageNameOf(specifier));
  return (
    owner && entriesOf(owner, "graph-matern-source").get(`.${specifier.slice(owner.manifest.name.length)}`)
  );
}

function* nodeImports(packages: Package[], root: string): Generator<string> {
  const portable = packages.filter(({ name }) => !NODE_ONLY.has(name));
  // A set's iterator also visits what is added on the way.
  const reached = new Set(portable.map((owner) => entriesOf(owner, "graph-matern-source").get(".")));
  for (const file of reached) {
    if (!file || !existsSync(file)) continue;
    for (const specifier of importsOf(file)) {
      if (isBuiltin(specifier))
        yield `${relative(root, file)} imports ${specifier}, but must run in a browser`;
      else reached.add(sourceBehind(specifier, file, packages));
    }
  }
}

/** Imports run one way between packages, name declared dependencies, and keep Node out of the numeric packages. */
export function checkImports(root: string): string[] {
  const packages = packagesOf(root);
  return [
    ...packages.flatMap((owner) => [...wrongDirections(owner), ...undeclaredImports(owner, root)]),
    ...nodeImports(packages, root),
  ];
}
