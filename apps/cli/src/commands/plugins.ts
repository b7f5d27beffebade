import { InputError, type Plugin, type PluginKind, type Registry } from "@graph-matern/core";
import { checkKernel } from "@graph-matern/graphs";
import { checkSampler } from "@graph-matern/inference";
import { checkNormalization } from "@graph-matern/laplacians";
import { checkLikelihood } from "@graph-matern/likelihoods";
import { counted } from "@graph-matern/workflow/flags";
import type { Session } from "../run/session.js";

const checks: Record<PluginKind, (made: never) => string[]> = {
  kernel: checkKernel,
  laplacian: checkNormalization,
  likelihood: checkLikelihood,
  sampler: checkSampler,
};

function describeOptions({ kind, options = {} }: Plugin, indent: string): string[] {
  return Object.entries(options).map(([name, { type, description, default: usual, required }]) => {
    const note = usual !== undefined ? ` (default: ${usual})` : required ? " (required)" : "";
    return `${indent}--${kind}-option ${name}=${type.toUpperCase()}  ${description}${note}`;
  });
}

/** With the default options. Undefined if the plugin cannot be made without one. */
function problemsOf({ kind, name }: Plugin, registry: Registry): string[] | undefined {
  try {
    return checks[kind](registry.create<never>(kind, name));
  } catch (error) {
    return (error as InputError).code === "missing-option" ? undefined : [(error as Error).message];
  }
}

export async function run({ registry, flags, say }: Session): Promise<void> {
  const width = Math.max(...registry.list().map(({ name }) => name.length));
  const indent = " ".repeat(width + 6);
  const failed: string[] = [];
  const sections = (Object.keys(checks) as PluginKind[]).map((kind) => {
    const lines = registry.list(kind).flatMap((plugin) => {
      const name = `  ${plugin.name.padEnd(width)}  `;
      if (!flags.check) return [name + plugin.description, ...describeOptions(plugin, indent)];
      const problems = problemsOf(plugin, registry);
      if (!problems?.length)
        return [name + (problems ? "conforms" : "not checked: it has a required option")];
      failed.push(plugin.name);
      return [`${name}FAILS`, ...problems.map((problem) => indent + problem)];
    });
    return [`--${kind}`, ...lines].join("\n");
  });
  say(sections.join("\n\n"));
  if (failed.length === 0) return;
  throw new InputError(
    "nonconforming-plugin",
    `${counted(failed.length, "plugin")} failed the check: ${failed.join(", ")}.`,
    {
      remedy: "Correct the problems listed above.",
    },
  );
}
