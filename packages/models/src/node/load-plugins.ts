import { existsSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { createRegistry, InputError, type Plugin, type Registry } from "@graph-matern/core";
import { builtInPlugins } from "../settings/plugins.js";

/** Whether a plugin is named by its file, as opposed to its package. */
function isPluginPath(specifier: string, directory: string): boolean {
  if (isAbsolute(specifier) || /^\.\.?[/\\]/.test(specifier)) return true;
  return /\.[cm]?js$/.test(specifier) && existsSync(resolve(directory, specifier));
}

/** A package is looked for from the user's folder first, then from where graph-matern is installed. */
async function locate(specifier: string, directory: string): Promise<string> {
  if (isPluginPath(specifier, directory)) {
    const path = resolve(directory, specifier);
    if (existsSync(path)) return pathToFileURL(path).href;
    throw new InputError("plugin-not-found", `The plugin file ${path} does not exist.`, {
      remedy: "Check the path.",
    });
  }
  const { resolve: resolveImport } = await import("import-meta-resolve");
  let cause: unknown;
  for (const parent of [pathToFileURL(join(directory, "/")).href, import.meta.url]) {
    try {
      return resolveImport(specifier, parent);
    } catch (error) {
      cause ??= error;
    }
  }
  throw new InputError(
    "plugin-not-found",
    `The plugin package "${specifier}" was not found from ${directory}.`,
    {
      remedy: "Install it there, or begin the path of a file with ./",
      cause,
    },
  );
}

async function importPlugins(specifier: string, directory: string): Promise<Plugin[]> {
  const url = await locate(specifier, directory);
  let exported: unknown;
  try {
    exported = (await import(url)).default;
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new InputError("plugin-failed", `The plugin module ${specifier} failed to load: ${reason}`, {
      remedy: "Run it with node to see where it fails.",
      cause,
    });
  }
  const plugins = [exported ?? []].flat() as Plugin[];
  if (plugins.length > 0) return plugins;
  throw new InputError("malformed-plugin", `The module ${specifier} exports no plugin.`, {
    remedy: "Its default export must be a plugin or an array of plugins.",
  });
}

/** The built-in plugins and those of the given modules: files, or packages installed under `directory`. */
export async function loadPlugins(
  specifiers: readonly string[] = [],
  { directory = process.cwd() }: { readonly directory?: string } = {},
): Promise<Registry> {
  let registry = createRegistry(builtInPlugins);
  for (const specifier of specifiers) {
    const plugins = await importPlugins(specifier, directory);
    try {
      // A module that is named twice brings the very same objects, and that is no clash.
      registry = createRegistry(new Set([...registry.list(), ...plugins]));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(error.code, `${specifier}: ${error.message}`, { remedy: error.remedy });
    }
  }
  return registry;
}
