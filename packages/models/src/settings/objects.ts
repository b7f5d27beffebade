import type { Executor, PluginKind, Registry } from "@graph-matern/core";
import { createRegistry, InputError } from "@graph-matern/core";
import type { WeightKernel } from "@graph-matern/graphs";
import type { Likelihood } from "@graph-matern/likelihoods";
import { bindLikelihood } from "@graph-matern/likelihoods";
import type { Dataset } from "../data/dataset.js";
import type { DatasetOptions } from "./plugins.js";
import { builtInRegistry } from "./plugins.js";
import type { Settings } from "./settings.js";

/** Settings in which the likelihood and the kernel may be objects in place of names. */
export interface GivenSettings extends Omit<Settings, "likelihood" | "kernel"> {
  readonly likelihood?: string | Likelihood;
  readonly kernel?: string | WeightKernel;
}

/** A predictor at which no symmetry hides a difference between two likelihoods. */
const PROBE = 0.37;

/** The names of a likelihood's parameters and its log density of the data, which tell it from another. */
function fingerprint(
  likelihood: Likelihood,
  { target, exposure, trials, noise }: Dataset,
): string | undefined {
  if (!target) return undefined;
  try {
    const values = target.labels ? target.values.map(Math.sign) : target.values;
    const bound = bindLikelihood(likelihood, { values, exposure, trials, noise });
    const parameters = Float64Array.from(bound.parameters, (_, which) => 1 + PROBE / (which + 1));
    const density = bound.logDensity(new Float64Array(bound.observedRows.length).fill(PROBE), parameters);
    return `${bound.parameters.map(({ name }) => name)} ${density}`;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** A saved fit names its likelihood, so an object must not borrow the name of a plugin that would act otherwise. */
function nameOfLikelihood(likelihood: Likelihood, dataset: Dataset, registry: Registry): string {
  const { name } = likelihood;
  const plugin = registry.list("likelihood").find((other) => other.name === name);
  if (!plugin) return name;
  const needsOptions = Object.values(plugin.options ?? {}).some(({ required }) => required);
  const own = needsOptions
    ? undefined
    : fingerprint(registry.create<Likelihood>("likelihood", name), dataset);
  return own !== undefined && own === fingerprint(likelihood, dataset) ? name : `${name}-object`;
}

function withPlugin(registry: Registry, kind: PluginKind, name: string, made: object): Registry {
  const others = registry.list().filter((plugin) => plugin.kind !== kind || plugin.name !== name);
  return createRegistry([...others, { kind, name, description: "Given as an object.", create: () => made }]);
}

/** Plain settings, and a registry in which their names stand for the objects that were given. */
export function withObjectsNamed(
  dataset: Dataset,
  given: GivenSettings,
  options: DatasetOptions & { readonly executor?: Executor },
): { settings: Settings; registry: Registry } {
  let { registry = builtInRegistry() } = options;
  const settings = { ...given };
  for (const kind of ["likelihood", "kernel"] as const) {
    const made = given[kind];
    if (typeof made !== "object" || typeof made?.name !== "string") continue;
    if (options.executor) {
      throw new InputError("invalid-job", `A \`${kind}\` that is an object cannot travel to an executor.`, {
        remedy: "Register it as a plugin and give its name, or leave the executor out.",
      });
    }
    const name = kind === "kernel" ? made.name : nameOfLikelihood(made as Likelihood, dataset, registry);
    registry = withPlugin(registry, kind, name, made);
    settings[kind] = name;
  }
  return { settings: settings as Settings, registry };
}
