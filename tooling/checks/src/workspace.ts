import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";

export const ROOT = resolve(import.meta.dirname, "../../..");
export const SCOPE = "@graph-matern/";

type Versions = Record<string, string>;

export interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly private?: boolean;
  readonly bin?: Record<string, string>;
  readonly exports?: string | Record<string, string | Record<string, string>>;
  readonly dependencies?: Versions;
  readonly optionalDependencies?: Versions;
  readonly peerDependencies?: Versions;
  readonly devDependencies?: Versions;
}

export interface Package {
  /** Without the scope. */
  readonly name: string;
  readonly folder: string;
  readonly manifest: Manifest;
}

/** The libraries and the apps. */
export function workspaceOf(root: string): Package[] {
  return ["packages", "apps"]
    .filter((group) => existsSync(join(root, group)))
    .flatMap((group) =>
      readdirSync(join(root, group)).map((name) => ({ name, folder: join(root, group, name) })),
    )
    .filter(({ folder }) => existsSync(join(folder, "package.json")))
    .map((found) => ({
      ...found,
      manifest: JSON.parse(readFileSync(join(found.folder, "package.json"), "utf8")),
    }));
}

/** Those that are published. */
export const packagesOf = (root: string): Package[] =>
  workspaceOf(root).filter(({ manifest }) => !manifest.private);

/** What a user's install of the package may bring along. */
export const runtimeDependencies = ({
  dependencies,
  optionalDependencies,
  peerDependencies,
}: Manifest): string[] => Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies });

/** The file behind each import path of a package under an export condition. The main entry's path is ".". */
export function entriesOf({ folder, manifest }: Package, condition: string): Map<string, string> {
  const entries = new Map<string, string>();
  for (const [path, target] of Object.entries(typeof manifest.exports === "object" ? manifest.exports : {})) {
    if (typeof target === "object" && target[condition]) entries.set(path, join(folder, target[condition]));
  }
  return entries;
}
