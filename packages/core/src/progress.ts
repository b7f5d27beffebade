export interface Progress {
  /** What is being done, in words for people. */
  readonly stage: string;
  readonly completed: number;
  /** Absent when the amount of work is not known beforehand. */
  readonly total?: number;
  /** An estimate, from 0 to 1, of how far along the whole run is. It never falls. */
  readonly overall?: number;
}

/** Accepted by every function that can run for long. */
export interface RunOptions {
  readonly onProgress?: (progress: Progress) => void;
  /** Checked after every progress report; the function then throws the signal's reason. */
  readonly signal?: AbortSignal;
}

/** Reports progress, then stops if the caller has asked for that. */
export function checkpoint(run: RunOptions, stage: string, completed: number, total?: number): void {
  run.onProgress?.({ stage, completed, total });
  run.signal?.throwIfAborted();
}
