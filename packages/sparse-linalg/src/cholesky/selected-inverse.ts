import { requireLength } from "@graph-matern/core";
import { recordInversion } from "../dense/blocked.js";
import { kernels } from "../kernels/backend.js";
import { corner, type Program, Slot, type View } from "../kernels/program.js";
import { MOVE_FLOPS, Recorder } from "../kernels/recorder.js";
import { type CholeskyFactor, validStateOf } from "./factor.js";
import { layOut } from "./layout.js";
import { descend, type Plan, panelOf, parentMap, recorderFor } from "./traversal.js";

const OUTPUT: View = { slot: Slot.data, offset: 0, stride: 0 };
const GRAIN = 8;

/**
 * From the root down, each front gets A⁻¹ on all pairs of its rows. Those that are not its pivots are rows of
 * its parent, whose inverse is known. Only the fronts on the current path are held, never the whole of A⁻¹ on
 * the pattern of L.
 */
function recordSelectedInversion(plan: Plan): Program {
  const { fronts, maps, schedule } = plan;
  const { parent, pivots, size } = fronts;
  const layout = layOut(fronts, schedule, (front) => size[front] ** 2);
  const inverseOf = (front: number): View => layout.viewOf(front, size[front]);
  const recorder = recorderFor(plan);
  descend(recorder, plan, {
    passDown(child: number): void {
      const own = pivots[child];
      const columns = size[child] - own;
      const map = parentMap(plan, child);
      recorder.split(columns, MOVE_FLOPS * columns * columns, GRAIN, (shift, rows) => {
        recorder.extract(corner(inverseOf(child), own + shift, own), inverseOf(parent[child]), {
          rows,
          columns,
          map,
          shift,
        });
      });
    },
    finish(front: number): void {
      recordInversion(recorder, inverseOf(front), panelOf(fronts, front));
      const entry = maps.entryStart[front];
      const count = maps.entryStart[front + 1] - entry;
      recorder.copyEntries(OUTPUT, inverseOf(front), {
        count,
        to: maps.entrySource + entry,
        from: maps.entryPlace + entry,
      });
    },
  });
  return recorder.finish({ ...layout, indices: maps.indices });
}

function recordMirror(pairs: Int32Array, threads: number): Program {
  const recorder = new Recorder(threads);
  const entries = pairs.length / 2;
  recorder.split(entries, 4 * MOVE_FLOPS * entries, GRAIN, (first, count) => {
    recorder.copyEntries(OUTPUT, OUTPUT, { count, to: first, from: entries + first });
  });
  return recorder.finish({ indices: pairs });
}

/** Writes A⁻¹ at every stored entry of the analysed pattern. The factor stays valid. */
export function selectedInverseInto(values: Float64Array, factor: CholeskyFactor): void {
  const state = validStateOf(factor);
  const { entries, programs, mirrorPairs, schedule } = state.analysis;
  requireLength("values", values, entries);
  programs.invert ??= recordSelectedInversion(state.plan);
  programs.mirror ??= recordMirror(mirrorPairs, schedule.threads);
  kernels().run(programs.invert, state.values, state.work, values);
  kernels().run(programs.mirror, state.values, state.work, values);
}
