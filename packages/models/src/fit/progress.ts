import type { Progress, RunOptions } from "@graph-matern/core";

/** The share of a default fit's time that passes before the model is chosen and fitted. */
const SEARCH_SHARE = 0.85;
/** About this many stages and steps make up a search. How many is not known beforehand. */
const USUAL_STAGES = 6;
const USUAL_STEPS = 8;

/** Adds an estimate of `overall` to every report. Call `finishing` once the model is fitted. */
export function withOverallProgress({ onProgress, signal }: RunOptions): {
  run: RunOptions;
  finishing(): void;
} {
  const stages = new Set<string>();
  let phase = { from: 0, to: SEARCH_SHARE, usualStages: USUAL_STAGES };
  let overall = 0;
  const report = (progress: Progress): void => {
    const { stage, completed, total } = progress;
    stages.add(stage);
    const within = total ? Math.min(1, completed / total) : completed / (completed + USUAL_STEPS);
    const share = -Math.expm1(-(stages.size - 1 + within) / phase.usualStages);
    overall = Math.max(overall, phase.from + (phase.to - phase.from) * share);
    onProgress?.({ ...progress, overall });
  };
  return {
    run: { signal, onProgress: onProgress && report },
    finishing(): void {
      stages.clear();
      phase = { from: SEARCH_SHARE, to: 1, usualStages: 1 };
    },
  };
}
