/** Columns first, …, first + count − 1 of a block. */
export interface Strip {
  readonly first: number;
  readonly count: number;
}

/** 32 MB: wide enough for the kernels to run at full speed, and little beside a large factor. */
const STRIP_ENTRIES = 2 ** 22;

/** Cuts a block of this height into strips of at most so many entries, or else of one column. */
export function columnStrips(height: number, columns: number, entries = STRIP_ENTRIES): Strip[] {
  const width = Math.max(1, Math.floor(entries / Math.max(1, height)));
  return Array.from({ length: Math.ceil(columns / width) }, (_, k) => ({
    first: k * width,
    count: Math.min(width, columns - k * width),
  }));
}
