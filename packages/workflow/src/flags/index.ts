// This entry loads no numeric code, so that help and usage errors are instant.
export { commandLine } from "./command-line.js";
export { type Flag, parseValue, spelling } from "./flag.js";
export * as flagGroups from "./groups.js";
export { allFlags, type FlagName, type Flags, isFeatureFile, withFlagNames } from "./names.js";
export { counted, describeProgress, rounded } from "./words.js";
