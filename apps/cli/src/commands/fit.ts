import { fitOutcome } from "@graph-matern/workflow";
import { executorFor } from "../executors.js";
import { finish } from "../run/finish.js";
import { openTable } from "../run/open.js";
import type { Session } from "../run/session.js";

export async function run(session: Session): Promise<void> {
  const table = await openTable(session.flags);
  await finish(session, await fitOutcome(table, { ...session, executorFor }));
}
