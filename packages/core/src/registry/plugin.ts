import { InputError } from "../errors.js";

export const pluginKinds = ["kernel", "laplacian", "likelihood", "sampler"] as const;
export type PluginKind = (typeof pluginKinds)[number];

export interface PluginOption {
  readonly type: "number" | "string" | "boolean";
  readonly description: string;
  readonly default?: number | string | boolean;
  /** The least value that a number may take. */
  readonly minimum?: number;
  readonly required?: boolean;
}

export type PluginOptions = Readonly<Record<string, number | string | boolean | undefined>>;

/** A named way to make a kernel, a Laplacian normalization, a likelihood or a sampler. */
export interface Plugin<T = unknown> {
  readonly kind: PluginKind;
  readonly name: string;
  /** One line for people. */
  readonly description: string;
  readonly options?: Readonly<Record<string, PluginOption>>;
  /** `options` has been checked against the declaration above, and has its defaults filled in. */
  create(options: PluginOptions): T;
}

const namePattern = /^[A-Za-z][\w-]*$/;

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function optionProblem(name: string, option: unknown): string | undefined {
  if (!namePattern.test(name)) return "needs a name of letters, digits and hyphens";
  if (!isRecord(option)) return "must be an object with a type and a description";
  if (option.type !== "number" && option.type !== "string" && option.type !== "boolean") {
    return 'must have the type "number", "string" or "boolean"';
  }
  if (typeof option.description !== "string") return "has no description";
  if (option.default !== undefined && typeof option.default !== option.type) {
    return `has a default that is not a ${option.type}`;
  }
  if (option.minimum === undefined) return undefined;
  if (option.type !== "number" || typeof option.minimum !== "number") {
    return "has a minimum, so both it and the minimum must be numbers";
  }
  return (option.default as number) < option.minimum ? "has a default below its minimum" : undefined;
}

function pluginProblem(candidate: unknown): string | undefined {
  if (!isRecord(candidate)) return "it is not an object";
  if (typeof candidate.name !== "string" || !namePattern.test(candidate.name)) {
    return "its name must begin with a letter and hold only letters, digits and hyphens";
  }
  if (!pluginKinds.includes(candidate.kind as PluginKind)) {
    return `its kind must be one of ${pluginKinds.join(", ")}`;
  }
  if (typeof candidate.description !== "string") return "it has no description";
  if (typeof candidate.create !== "function") return "it has no create function";
  if (candidate.options === undefined) return undefined;
  if (!isRecord(candidate.options)) return "its options must be an object";
  for (const [name, option] of Object.entries(candidate.options)) {
    const problem = optionProblem(name, option);
    if (problem) return `its option "${name}" ${problem}`;
  }
  return undefined;
}

const requiredMethods: Record<PluginKind, readonly string[]> = {
  kernel: ["weight"],
  laplacian: ["scales"],
  likelihood: ["logDensity"],
  sampler: ["init", "step"],
};

/** What is plainly wrong with the result of a plugin's `create`, if anything. */
export function productProblem(kind: PluginKind, made: unknown): string | undefined {
  if (!isRecord(made) || made instanceof Promise) return "create must return a plain object";
  const joint = kind === "likelihood" && typeof made.jointLogDensity === "function";
  const missing = requiredMethods[kind].find((method) => typeof made[method] !== "function");
  if (missing && !joint) return `what create returns has no ${missing} function`;
  if (typeof made.name !== "string") return "what create returns has no name";
  if (
    kind !== "likelihood" ||
    joint ||
    ["real", "nonnegative", "count", "binary"].includes(made.response as string)
  )
    return undefined;
  return 'what create returns needs a response of "real", "nonnegative", "count" or "binary"';
}

/** Plugins come from other people's modules, so their shape is checked at run time. */
export function requirePlugin(candidate: unknown): Plugin {
  const problem = pluginProblem(candidate);
  if (!problem) return candidate as Plugin;
  const named = isRecord(candidate) && typeof candidate.name === "string";
  throw new InputError(
    "malformed-plugin",
    `${named ? `The plugin "${candidate.name}"` : "A plugin"} is malformed: ${problem}.`,
    { remedy: "A plugin is an object { kind, name, description, options?, create(options) }." },
  );
}
