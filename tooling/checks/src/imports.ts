import { existsSync, readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, relative, resolve, sep } from "node:path";
import ts from "typescript";
import { importCircles } from "./circles.js";
import { entriesOf, type Package, runtimeDependencies, SCOPE, workspaceOf } from "./workspace.js";

/** A package may import those that it names here, and whatever they may import. */
const BUILDS_ON: Record<string, readonly string[]> = {
  core: [],
  "kernels-native": [],
  "kernels-wasm": [],
  "sparse-linalg": ["core", "kernels-native", "kernels-wasm"],
  graphs: ["sparse-linalg"],
  mesh: ["graphs"],
  laplacians: ["graphs"],
  components: ["sparse-linalg"],
  "matern-prior": ["laplacians", "components"],
  euclidean: ["graphs", "components"],
  terms: ["matern-prior"],
  likelihoods: ["core"],
  inference: ["matern-prior", "likelihoods"],
  models: ["inference", "mesh", "euclidean", "terms"],
  jobs: ["core"],
  "jobs-redis": ["jobs"],
  datasets: ["core"],
  geo: ["core"],
  io: ["geo"],
  report: ["core"],
  workflow: ["models", "io", "report"],
  cli: ["workflow", "datasets", "jobs-redis"],
  web: ["workflow", "datasets"],
  bench: ["workflow", "datasets", "jobs-redis"],
};

/** The main entries of all the others run in a browser, and so does an entry `./portable`. */
const NODE_ONLY = new Set(["kernels-native", "jobs-redis", "io", "cli", "bench"]);

const mayImport = (from: string, to: string): boolean =>
  (BUILDS_ON[from] ?? []).some((lower) => lower === to || mayImport(lower, to));

const importsOf = (file: string): string[] =>
  ts.preProcessFile(readFileSync(file, "utf8")).importedFiles.map(({ fileName }) => fileName);

const packageNameOf = (specifier: string): string =>
  specifier
    .replace(/\?.*/, "")
    .split("/", specifier.startsWith("@") ? 2 : 1)
    .join("/");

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
  const portableEntry = (owner: Package): string | undefined =>
    entriesOf(owner, "graph-matern-source").get(NODE_ONLY.has(owner.name) ? "./portable" : ".");
  // A set's iterator also visits what is added on the way.
  const reached = new Set(packages.map(portableEntry));
  for (const file of reached) {
    if (!file || !existsSync(file)) continue;
    for (const specifier of importsOf(file)) {
      if (isBuiltin(specifier))
        yield `${relative(root, file)} imports ${specifier}, but must run in a browser`;
      else reached.add(sourceBehind(specifier, file, packages));
    }
  }
}

function circles(owner: Package): string[] {
  const source = join(owner.folder, "src");
  const imports = sourcesOf(owner).flatMap((file) =>
    importsOf(file)
      .filter((specifier) => specifier.startsWith("."))
      .map(
        (specifier) =>
          [relative(source, file), relative(source, sourceBehind(specifier, file, []) as string)] as const,
      ),
  );
  return importCircles(imports).map((circle) => `${owner.name} imports in a circle: ${circle.join(" → ")}`);
}

/** An unpublished entry may change in any release, so whoever imports it must come from the same one. */
function loosePins(owner: Package): string[] {
  const shared = sourcesOf(owner)
    .flatMap(importsOf)
    .filter((specifier) => specifier.startsWith(SCOPE) && specifier.endsWith("/internal"));
  return [...new Set(shared.map(packageNameOf))]
    .filter((name) => owner.manifest.dependencies?.[name] !== "workspace:*")
    .map((name) => `${owner.name} imports ${name}/internal, so it must pin it with workspace:*`);
}

/** Imports run one way between packages, folders and files, name declared dependencies, and keep Node out of the numeric packages. */
export function checkImports(root: string): string[] {
  const packages = workspaceOf(root);
  return [
    ...packages.flatMap((owner) => [
      ...wrongDirections(owner),
      ...undeclaredImports(owner, root),
      ...circles(owner),
      ...loosePins(owner),
    ]),
    ...nodeImports(packages, root),
  ];
}
