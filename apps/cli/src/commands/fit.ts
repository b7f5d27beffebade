import { fitOutcome, fitRasterOutcome } from "@graph-matern/workflow";
import { executorFor } from "../executors.js";
import { finish } from "../run/finish.js";
import { openTable, openTiff } from "../run/open.js";
import type { Session } from "../run/session.js";

export async function run(session: Session): Promise<void> {
  const fitting = { ...session, executorFor };
  const raster = await openTiff(session.flags);
  const outcome = raster
    ? fitRasterOutcome(raster, fitting)
    : fitOutcome(await openTable(session.flags), fitting);
  await finish(session, await outcome);
}
