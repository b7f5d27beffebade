import { InputError } from "../errors.js";
import type { Plugin, PluginOption, PluginOptions } from "./plugin.js";

type Value = number | string | boolean;

/** Text stands for a number or a boolean too, because command lines have nothing else. */
function convert(
  value: Value,
  { type, minimum = Number.NEGATIVE_INFINITY }: PluginOption,
): Value | undefined {
  if (type === "string") return typeof value === "string" ? value : undefined;
  if (type === "boolean") {
    if (value === "true" || value === "false") return value === "true";
    return typeof value === "boolean" ? value : undefined;
  }
  const number = typeof value === "string" && value.trim() !== "" ? Number(value) : value;
  return typeof number === "number" && Number.isFinite(number) && number >= minimum ? number : undefined;
}

/** Checks `given` against the plugin's declaration and fills in the defaults. */
export function resolveOptions(plugin: Plugin, given: PluginOptions): PluginOptions {
  const declared = plugin.options ?? {};
  const owner = `the ${plugin.kind} "${plugin.name}"`;
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined || Object.hasOwn(declared, name)) continue;
    const known = Object.keys(declared);
    throw new InputError("unknown-option", `The option "${name}" has no effect on ${owner}.`, {
      remedy: known.length > 0 ? `Its options are: ${known.join(", ")}.` : "It takes no options.",
    });
  }
  const resolved: Record<string, Value> = {};
  for (const [name, option] of Object.entries(declared)) {
    const value = (Object.hasOwn(given, name) ? given[name] : undefined) ?? option.default;
    if (value === undefined) {
      if (!option.required) continue;
      throw new InputError("missing-option", `The option "${name}" of ${owner} is required.`, {
        remedy: `Give it: ${option.description}`,
      });
    }
    const converted = convert(value, option);
    if (converted === undefined) {
      const bound = option.minimum === undefined ? "" : ` of at least ${option.minimum}`;
      throw new InputError(
        "invalid-option",
        `The option "${name}" of ${owner} must be a ${option.type}${bound}, not "${value}".`,
      );
    }
    resolved[name] = converted;
  }
  return resolved;
}
