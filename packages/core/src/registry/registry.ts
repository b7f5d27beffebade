import { GraphMaternError, InputError } from "../errors.js";
import { resolveOptions } from "./options.js";
import { type Plugin, type PluginKind, type PluginOptions, productProblem, requirePlugin } from "./plugin.js";

/** A fixed set of plugins, found by kind and name. */
export interface Registry {
  /** In the order of registration. */
  list(kind?: PluginKind): readonly Plugin[];
  /** Throws an `InputError` that lists the known names if there is no such plugin. */
  get(kind: PluginKind, name: string): Plugin;
  /** Validates the options and calls the plugin. `T` is the interface that belongs to `kind`. */
  create<T>(kind: PluginKind, name: string, options?: PluginOptions): T;
}

function instantiate(plugin: Plugin, options: PluginOptions): unknown {
  const owner = `The ${plugin.kind} "${plugin.name}"`;
  let made: unknown;
  try {
    made = plugin.create(options);
  } catch (cause) {
    if (cause instanceof GraphMaternError) throw cause;
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new InputError("plugin-failed", `${owner} could not be created: ${reason}`, { cause });
  }
  const problem = productProblem(plugin.kind, made);
  if (!problem) return made;
  throw new InputError("malformed-plugin", `${owner} is malformed: ${problem}.`, {
    remedy: "The conformance check of its kind finds such faults, and more.",
  });
}

/** Refuses malformed plugins, and two plugins of one kind with the same name. */
export function createRegistry(candidates: Iterable<Plugin>): Registry {
  const plugins: Plugin[] = [];
  const find = (kind: PluginKind, name: string): Plugin | undefined =>
    plugins.find((plugin) => plugin.kind === kind && plugin.name === name);

  for (const candidate of candidates) {
    const plugin = requirePlugin(candidate);
    if (find(plugin.kind, plugin.name)) {
      throw new InputError("plugin-name-clash", `There are two ${plugin.kind}s named "${plugin.name}".`, {
        remedy: "Rename one of them, or load only one.",
      });
    }
    plugins.push(plugin);
  }

  const list = (kind?: PluginKind): Plugin[] => plugins.filter((plugin) => !kind || plugin.kind === kind);
  const get = (kind: PluginKind, name: string): Plugin => {
    const plugin = find(kind, name);
    if (plugin) return plugin;
    const known = list(kind).map((other) => other.name);
    throw new InputError("unknown-plugin", `There is no ${kind} named "${name}".`, {
      remedy: `${known.length > 0 ? `Choose one of ${known.join(", ")}, or load` : "Load"} the plugin that defines it.`,
    });
  };

  return {
    list,
    get,
    create<T>(kind: PluginKind, name: string, options: PluginOptions = {}): T {
      const plugin = get(kind, name);
      return instantiate(plugin, resolveOptions(plugin, options)) as T;
    },
  };
}
