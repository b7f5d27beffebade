import { lstatSync, mkdtempSync, readFileSync, renameSync, rmdirSync, rmSync, statSync } from "node:fs";
import { join, parse } from "node:path";
import { InputError } from "@graph-matern/core";
import { isObject } from "../sheet/records.js";

/** Lists the files of the last run with their sizes, and so tells them from the user's. */
export const MANIFEST = ".graph-matern-outputs.json";

export const isPlainName = (name: string): boolean => /^[^./\\:][^/\\:]*$/.test(name);

const statusOf = (path: string) => lstatSync(path, { throwIfNoEntry: false });

/** The outputs of the last run that are still as it left them. Without a readable list there are none. */
function earlierOutputs(folder: string): string[] {
  try {
    const { files } = JSON.parse(readFileSync(join(folder, MANIFEST), "utf8"));
    return Object.keys(isObject(files) ? files : {}).filter((name) => {
      const status = isPlainName(name) ? statusOf(join(folder, name)) : undefined;
      return status?.isFile() && status.size === files[name];
    });
  } catch {
    return [];
  }
}

function isAmong(path: string, others: readonly string[]): boolean {
  const own = statSync(path, { bigint: true, throwIfNoEntry: false });
  return others.some((other) => {
    const status = statSync(other, { bigint: true, throwIfNoEntry: false });
    return own !== undefined && status?.ino === own.ino && status.dev === own.dev;
  });
}

function unusedName(folder: string, taken: string): string {
  const { name, ext } = parse(taken);
  for (let copy = 1; ; copy++) {
    const free = `${name}.kept-${copy}${ext}`;
    if (!statusOf(join(folder, free))) return free;
  }
}

/** Does every rename, or undoes those that were done. */
function renameAll(moves: readonly (readonly [string, string])[]): void {
  let done = 0;
  try {
    for (; done < moves.length; done++) renameSync(...moves[done]);
  } catch (error) {
    while (done-- > 0) renameSync(moves[done][1], moves[done][0]);
    throw error;
  }
}

/** Moves the files in `fresh` into a folder that exists, and returns warnings. */
export function replaceOutputs(
  folder: string,
  fresh: string,
  names: readonly string[],
  inputs: readonly string[],
): string[] {
  const earlier = earlierOutputs(folder);
  const foreign = names.filter((name) => !earlier.includes(name) && statusOf(join(folder, name)));
  const input = foreign.find((name) => isAmong(join(folder, name), inputs));
  if (input !== undefined) {
    throw new InputError(
      "output-is-input",
      `${join(folder, input)} is an input, and an output would replace it.`,
      {
        remedy: "Choose another output folder, or rename that file.",
      },
    );
  }
  const outgoing = earlier.filter((name) => names.includes(name) || !isAmong(join(folder, name), inputs));
  if (statusOf(join(folder, MANIFEST))) outgoing.push(MANIFEST);
  const setAside = foreign.map(
    (name) => [join(folder, name), join(folder, unusedName(folder, name))] as const,
  );
  const old = mkdtempSync(join(folder, ".graph-matern-earlier-"));
  try {
    renameAll([
      ...setAside,
      ...outgoing.map((name) => [join(folder, name), join(old, name)] as const),
      ...[MANIFEST, ...names].map((name) => [join(fresh, name), join(folder, name)] as const),
    ]);
  } catch (error) {
    // This fails, and so keeps the earlier files, if they could not be moved back.
    rmdirSync(old);
    throw error;
  }
  rmSync(old, { recursive: true, force: true });
  return setAside.map(([from, to]) => `${from} was not as an earlier run left it, and is kept as ${to}.`);
}
