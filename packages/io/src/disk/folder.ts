import { randomBytes } from "node:crypto";
import { accessSync, constants, existsSync, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { InputError } from "@graph-matern/core";
import { onExit } from "signal-exit";
import type { FileContent, Patch } from "../write/content.js";
import { isPlainName, MANIFEST, replaceOutputs } from "./replace.js";
import { systemReason } from "./system-reason.js";

export interface OutputOptions {
  /** The files that the run has read. They are never removed as stale, nor set aside. */
  readonly inputs?: readonly string[];
  readonly signal?: AbortSignal;
}

function unwritable(folder: string, reason: string, cause?: unknown): InputError {
  return new InputError("unwritable-output", `${folder} cannot be written: ${reason}.`, {
    remedy: "Choose another output folder, or make this one writable.",
    cause,
  });
}

function explained(folder: string, error: unknown): unknown {
  const reason = systemReason(error);
  return reason ? unwritable(folder, reason, error) : error;
}

/** The folder itself if it exists, or else its nearest ancestor that does. */
function existingPart(folder: string): string {
  let path = resolve(folder);
  while (!existsSync(path) && dirname(path) !== path) path = dirname(path);
  return path;
}

/** Throws if the folder could not be written, so that long work is not begun in vain. Creates nothing. */
export function checkOutputFolder(folder: string): void {
  if (folder === "") throw unwritable('""', "the path is empty");
  const existing = existingPart(folder);
  try {
    if (!statSync(existing).isDirectory()) throw unwritable(folder, `${basename(existing)} is a file`);
    accessSync(existing, constants.W_OK | constants.X_OK);
  } catch (error) {
    throw explained(folder, error);
  }
}

async function overwrite(handle: FileHandle, { position, bytes }: Patch): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
}

/** Returns the file's size. */
async function writeDurably(path: string, content: FileContent, signal?: AbortSignal): Promise<number> {
  const handle = await open(path, "wx");
  try {
    for await (const chunk of typeof content === "string" || content instanceof Uint8Array
      ? [content]
      : content) {
      signal?.throwIfAborted();
      if (typeof chunk === "string" || chunk instanceof Uint8Array) await handle.writeFile(chunk);
      else await overwrite(handle, chunk);
    }
    await handle.datasync();
    return (await handle.stat()).size;
  } finally {
    await handle.close();
  }
}

/**
 * Writes all the files or none. They are first written to a hidden folder, which a failure, an abort or a
 * signal removes. Outputs of an earlier call are replaced or removed; every other file stays.
 */
export async function writeOutputFolder(
  folder: string,
  files: Readonly<Record<string, FileContent>>,
  { inputs = [], signal }: OutputOptions = {},
): Promise<{ warnings: string[] }> {
  const odd = Object.keys(files).find((name) => !isPlainName(name));
  if (odd !== undefined)
    throw new InputError("invalid-argument", `"${odd}" cannot be the name of an output file.`);
  checkOutputFolder(folder);
  const existing = existingPart(folder);
  // Beside or inside the target, since a rename cannot cross file systems.
  const fresh = join(existing, `.graph-matern-partial-${randomBytes(6).toString("hex")}`);
  const cleanUp = (): void => rmSync(fresh, { recursive: true, force: true });
  const forget = onExit(cleanUp);
  try {
    mkdirSync(fresh);
    const sizes: [string, number][] = [];
    for (const [name, content] of Object.entries(files))
      sizes.push([name, await writeDurably(join(fresh, name), content, signal)]);
    await writeDurably(
      join(fresh, MANIFEST),
      `${JSON.stringify({ files: Object.fromEntries(sizes) }, null, 2)}\n`,
    );
    signal?.throwIfAborted();
    // Nothing is awaited from here on, so no signal handler can run between two renames.
    if (existsSync(folder)) return { warnings: replaceOutputs(folder, fresh, Object.keys(files), inputs) };
    mkdirSync(dirname(resolve(folder)), { recursive: true });
    renameSync(fresh, resolve(folder));
    return { warnings: [] };
  } catch (error) {
    throw explained(folder, error);
  } finally {
    cleanUp();
    forget();
  }
}
