import { fileURLToPath } from "node:url";

/** This file lies two folders below the package's root in the sources, and one below in the bundle. */
const ROOT = new URL(import.meta.url.endsWith(".ts") ? "../../" : "../", import.meta.url);

export const inPackage = (path: string): string => fileURLToPath(new URL(path, ROOT));
