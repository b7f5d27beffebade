import { predictOutcome } from "@graph-matern/workflow";
import { finish } from "../run/finish.js";
import { openFit, openTable } from "../run/open.js";
import type { Session } from "../run/session.js";

export async function run(session: Session): Promise<void> {
  const { flags } = session;
  const saved = openFit(flags.fit as string, flags.out as string);
  await finish(session, await predictOutcome(saved, await openTable(flags), session));
}
