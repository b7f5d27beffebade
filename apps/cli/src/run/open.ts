import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { InputError } from "@graph-matern/core";
import type { Raster } from "@graph-matern/geo";
import { checkOutputFolder, readTable, type Table } from "@graph-matern/io";
import { decodeFit, type SavedFit } from "@graph-matern/models";
import { FIT_FILE, type Run, rasterInput, readOptions } from "@graph-matern/workflow";
import type { Flags } from "@graph-matern/workflow/flags";
import { isTiffFile, openRasterFile } from "./raster.js";
import type { Session } from "./session.js";

/** Refuses a folder that cannot take the results before any time is spent on them. */
export function openTable(flags: Flags): Promise<Table> {
  checkOutputFolder(flags.out as string);
  return readTable(flags.table as string, readOptions(flags));
}

/** A table, or the cells of a raster as one. */
export async function openRows(session: Session): Promise<{ table: Table; run: Run }> {
  const raster = await openTiff(session.flags);
  return raster ? rasterInput(raster, session) : { table: await openTable(session.flags), run: session };
}

/** Undefined if the table is of another format. */
export async function openTiff({ table, out }: Flags): Promise<Raster | undefined> {
  if (!isTiffFile(table as string)) return undefined;
  checkOutputFolder(out as string);
  return openRasterFile(table as string);
}

/** `path` is a fit's folder, or the file in it. */
export function openFit(path: string, out: string): SavedFit {
  const file = statSync(path, { throwIfNoEntry: false })?.isDirectory() ? join(path, FIT_FILE) : path;
  if (!existsSync(file)) {
    throw new InputError("no-fit", `There is no saved fit at ${file}.`, {
      remedy: "Give the folder that fit wrote, and then the table.",
    });
  }
  if (existsSync(out) && realpathSync(out) === realpathSync(dirname(file))) {
    throw new InputError("invalid-flag", `${out} holds the fit, whose own results would be overwritten.`, {
      remedy: "Give another folder with `out`.",
    });
  }
  try {
    return decodeFit(readFileSync(file));
  } catch (error) {
    const { code = "unreadable-fit", message, remedy = "Check that it can be read." } = error as InputError;
    throw new InputError(code, `${file}: ${message}`, { remedy, cause: error });
  }
}
