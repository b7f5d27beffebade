import { spawnSync } from "node:child_process";

export interface Finished {
  readonly isOk: boolean;
  /** Standard output, then standard error. */
  readonly output: string;
}

/** A user's shell has none of the settings that `npm run` and tsx pass down. */
const INHERITED = /^(npm_(?!config_(cache|registry|userconfig)$)|init_cwd$|tsx_)/;

export function run(cwd: string, [command, ...args]: string[], env: Record<string, string> = {}): Finished {
  const plain = Object.entries(process.env).filter(
    ([name]) => !INHERITED.test(name.startsWith("NPM_") ? name : name.toLowerCase()),
  );
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    cwd,
    env: { ...Object.fromEntries(plain), NO_COLOR: "1", ...env },
    encoding: "utf8",
    timeout: 900_000,
    maxBuffer: 2 ** 26,
  });
  return { isOk: status === 0, output: [stdout, stderr, error?.message].filter(Boolean).join("") };
}

/** The output of a command that must succeed. */
export function mustRun(cwd: string, command: string[], env?: Record<string, string>): string {
  const { isOk, output } = run(cwd, command, env);
  if (isOk) return output;
  throw new Error(`${command.join(" ")} failed:\n${output.slice(-4000)}`);
}
