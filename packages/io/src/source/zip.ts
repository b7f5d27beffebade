import { unzipSync } from "fflate";
import { formatCount, LIMITS, tooLarge, unpackedLimit } from "../limits.js";
import { parsing } from "../messages.js";
import type { Source } from "./source.js";

export interface Archive {
  readonly file: string;
  readonly names: readonly string[];
  /** An entry's content, whatever the letter case of its name. Undefined if there is none. */
  read(name: string): Uint8Array | undefined;
}

const entryKey = (name: string): string => name.replaceAll("\\", "/").replace(/^\//, "").toLowerCase();

/** Entries are unpacked when they are read, each into a buffer of its stated size and no further. */
export function openArchive({ file, bytes }: Source): Archive {
  const limit = unpackedLimit(bytes.length, LIMITS.documentBytes);
  const entries = new Map<string, { name: string; size: number }>();
  const unzip = (
    filter: (entry: { name: string; originalSize: number }) => boolean,
  ): Record<string, Uint8Array> => parsing(file, "a zip archive", () => unzipSync(bytes, { filter }));
  unzip(({ name, originalSize }) => !entries.set(entryKey(name), { name, size: originalSize }));
  let unpacked = 0;
  return {
    file,
    names: [...entries.keys()],
    read(wanted) {
      const entry = entries.get(entryKey(wanted));
      if (!entry) return undefined;
      unpacked += entry.size;
      if (unpacked > limit)
        throw tooLarge(file, `unpacks to more than ${formatCount(limit)} bytes`, "Save it as CSV.");
      return unzip(({ name, originalSize }) => name === entry.name && originalSize === entry.size)[
        entry.name
      ];
    },
  };
}
