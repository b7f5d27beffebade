import { InputError } from "@graph-matern/core";
import manifest from "../package.json" with { type: "json" };

/** All that a job carries through the queue. Every release must be able to read it. */
export interface Stamp {
  readonly release: string;
}

/** The packages are released together, so this is the version of the built-in tasks too. */
export const STAMP: Stamp = { release: manifest.version };

/** The first release states none. */
const describe = (release?: string): string => (release ? `release ${release}` : "an earlier release");

export const versionMismatch = (ofJob?: string, ofWorker?: string): InputError =>
  new InputError(
    "version-mismatch",
    `A job of ${describe(ofJob)} was taken by a worker of ${describe(ofWorker)}.`,
    {
      remedy:
        "Install the same release on every machine and restart the workers, or give each release its own `queue`.",
    },
  );
