import { allFlags, type Flags, parseValue } from "@graph-matern/workflow/flags";
import { proxy } from "comlink";
import { ask, cancel, warmUp } from "../engine/client.js";
import type { Status } from "../engine/protocol.js";
import { current, type Shown, update } from "./state.js";

/** The parts of a Shapefile that stand beside its .shp. */
const COMPANION = /\.(dbf|prj|cpg|shx|sbn|sbx|qix|qmd|xml)$/i;

/** The flags that change how the file is read, and so the preview. */
export const READING_FLAGS = ["encoding", "separator", "decimal", "sheet", "dateOrder"] as const;

/** Counts the readings of a file, so that only the latest is shown. */
let readings = 0;

/** Keeps the user's choices while the columns stay the same, and otherwise takes the guesses. */
async function readPreview(): Promise<void> {
  const reading = ++readings;
  const { files, flags, preview: earlier } = current();
  update({ isOpening: true, failure: undefined });
  const answer = await ask((engine) => engine.preview({ files, flags }));
  if (!answer || reading !== readings) return;
  if ("failure" in answer) return update({ isOpening: false, preview: undefined, failure: answer.failure });
  const preview = answer.value;
  const isSame = JSON.stringify(earlier?.columnNames) === JSON.stringify(preview.columnNames);
  const kept = Object.fromEntries((["table", ...READING_FLAGS] as const).map((key) => [key, flags[key]]));
  update({ isOpening: false, preview, flags: isSame ? current().flags : { ...preview.guesses, ...kept } });
}

export async function openFiles(files: readonly File[], credit?: string): Promise<void> {
  if (files.length === 0) return;
  if (current().status) cancelFit();
  const tables = files.filter(({ name }) => !COMPANION.test(name));
  const cleared = { credit, preview: undefined, shown: undefined, isOpening: false };
  if (tables.length > 1) {
    readings++;
    const message = `${tables[0].name} and ${tables[1].name} are two tables.`;
    const remedy = "Give one table, or the parts of one Shapefile.";
    return update({ ...cleared, files: [], flags: {}, failure: { message, remedy } });
  }
  update({ ...cleared, files, flags: { table: (tables[0] ?? files[0]).name } });
  await readPreview();
}

export async function openDemo(): Promise<void> {
  const answer = await ask((engine) => engine.demo());
  if (answer && "value" in answer) await openFiles([answer.value.file], answer.value.credit);
  else update({ failure: answer?.failure });
}

export function setFlags(changes: Flags): void {
  update({ flags: { ...current().flags, ...changes }, failure: undefined });
  if (READING_FLAGS.some((key) => key in changes)) void readPreview();
}

/** A threshold belongs to its target, so a new target gets a new guess. */
export async function setTarget(target: string | undefined): Promise<void> {
  setFlags({ target, exceed: undefined });
  const { files, flags } = current();
  const answer = await ask((engine) => engine.preview({ files, flags }));
  if (current().flags === flags && answer && "value" in answer)
    setFlags({ exceed: answer.value.guesses.exceed });
}

export function setThresholds(text: string | undefined): void {
  try {
    setFlags({
      exceed: text === undefined ? undefined : (parseValue("exceed", allFlags.exceed, text) as number[]),
    });
  } catch (error) {
    update({
      flags: { ...current().flags, exceed: undefined },
      failure: { message: (error as Error).message },
    });
  }
}

/** Without files, there is no boundary. */
export function setBoundary(chosen: readonly File[]): void {
  const { files, flags } = current();
  const main = chosen.find(({ name }) => !COMPANION.test(name)) ?? chosen[0];
  const others = files.filter(
    ({ name }) => name === flags.table || !chosen.some((file) => file.name === name),
  );
  update({ files: [...others, ...chosen] });
  setFlags({ boundary: main?.name });
}

function updateShown(changes: Partial<Shown>): void {
  const { shown } = current();
  if (shown) update({ shown: { ...shown, ...changes } });
}

let isLoadingSurface = false;

/** One request at a time, so that a dragged slider leaves no queue of stale ones. */
async function loadSurface(): Promise<void> {
  const asked = current().shown;
  if (isLoadingSurface || !asked?.result.hasSurface) return;
  isLoadingSurface = true;
  const answer = await ask((engine) => engine.surface(asked.result.steps[asked.step]?.time));
  isLoadingSurface = false;
  const { shown } = current();
  if (shown?.result !== asked.result || shown.step !== asked.step) return loadSurface();
  if (answer) updateShown("value" in answer ? { surface: answer.value } : answer);
}

export async function fit(): Promise<void> {
  const { files, flags } = current();
  update({ status: { text: "Reading the table" }, failure: undefined, shown: undefined });
  const onStatus = proxy((status: Status) => current().status && update({ status }));
  const answer = await ask((engine) => engine.fit({ files, flags }, onStatus));
  if (!answer) return;
  if ("failure" in answer) return update({ status: undefined, failure: answer.failure });
  const result = answer.value;
  update({
    status: undefined,
    shown: { result, flags, layer: 0, step: Math.max(0, result.steps.length - 1) },
  });
  await loadSurface();
}

export function cancelFit(): void {
  cancel();
  warmUp();
  update({ status: undefined });
}

export const showLayer = (layer: number): void => updateShown({ layer });

export function showStep(step: number): void {
  updateShown({ step, surface: undefined });
  void loadSurface();
}

/** Long enough for a browser to begin saving the file. */
const LINK_LIFE_MS = 60_000;

export function download(name: string, content: Blob): void {
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(content),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), LINK_LIFE_MS);
}

export async function downloadRaster({ result, step }: Shown): Promise<void> {
  updateShown({ isWritingRaster: true, rasterMessages: undefined });
  const answer = await ask((engine) => engine.raster(result.steps[step]?.at));
  if (!answer || current().shown?.result !== result) return;
  if ("failure" in answer)
    return updateShown({ isWritingRaster: false, rasterMessages: [{ kind: "error", ...answer.failure }] });
  download("map.tif", answer.value.content);
  const rasterMessages = answer.value.warnings.map((message) => ({ kind: "warning" as const, message }));
  updateShown({ isWritingRaster: false, rasterMessages });
}
