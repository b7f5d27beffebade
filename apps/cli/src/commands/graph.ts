import { graphOutcome } from "@graph-matern/workflow";
import { finish } from "../run/finish.js";
import { openRows } from "../run/open.js";
import type { Session } from "../run/session.js";

export async function run(session: Session): Promise<void> {
  const { table, run } = await openRows(session);
  await finish(session, await graphOutcome(table, run));
}
