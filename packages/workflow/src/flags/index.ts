// This entry loads no numeric code, so that help and usage errors are instant.
export { type Flag, parseValue, spelling } from "./flag.js";
export * as flagGroups from "./groups.js";
export { allFlags, type FlagName, type Flags, isFeatureFile, withFlagNames } from "./names.js";
