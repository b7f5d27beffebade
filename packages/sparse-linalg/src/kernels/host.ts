/** Node's `process`, or undefined in a browser. Node's modules are reached through it, never imported. */
export const nodeProcess: NodeJS.Process | undefined =
  typeof globalThis.process?.getBuiltinModule === "function" ? globalThis.process : undefined;
