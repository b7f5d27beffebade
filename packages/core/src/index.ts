export { requireInteger, requireLength, requirePositive } from "./checks.js";
export { type ErrorDetails, GraphMaternError, InputError, NumericalError } from "./errors.js";
export type { Executor, Job, Tasks } from "./executor.js";
export { type Hyperparameter, type Hyperprior, logNormal } from "./hyperprior.js";
export { nearestName, requireKnownOptions, requireOneOf } from "./names.js";
export { checkpoint, type Progress, type RunOptions } from "./progress.js";
export { createRandom, type Random } from "./random.js";
export type { Plugin, PluginKind, PluginOption, PluginOptions } from "./registry/plugin.js";
export { createRegistry, type Registry } from "./registry/registry.js";
