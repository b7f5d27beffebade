import { checkOutputFolder } from "@graph-matern/io";
import { mapOutcome } from "@graph-matern/workflow";
import { finish } from "../run/finish.js";
import { openFit } from "../run/open.js";
import type { Session } from "../run/session.js";

export async function run(session: Session): Promise<void> {
  const { fit, out } = session.flags;
  const saved = openFit(fit as string, out as string);
  checkOutputFolder(out as string);
  await finish(session, await mapOutcome(saved, session));
}
