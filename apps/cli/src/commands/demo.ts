import { join } from "node:path";
import { usPrecipitation, usPrecipitationCsv } from "@graph-matern/datasets";
import { checkOutputFolder, parseTable } from "@graph-matern/io";
import type { SavedFit } from "@graph-matern/models";
import { fitOutcome, mapOutcome } from "@graph-matern/workflow";
import { finish } from "../run/finish.js";
import type { Session } from "../run/session.js";

const TABLE = "stations.csv";
const FLAGS = { lonlat: ["lon", "lat"], target: "precipitation", transform: "sqrt" };

/** An ordinary `fit`. The table is written beside the results, for the user's own next steps. */
export async function run(session: Session): Promise<void> {
  const out = session.flags.out as string;
  checkOutputFolder(out);
  const { description, credit } = usPrecipitation();
  const text = usPrecipitationCsv();
  session.say(`${description}\n${credit}\n`);
  const fitting = { ...session, flags: { ...session.flags, ...FLAGS } };
  const outcome = await fitOutcome(await parseTable(text, TABLE), fitting);
  const map = await mapOutcome(outcome.saved as SavedFit, session);
  await finish(session, {
    ...outcome,
    summary: { data: description, credit, ...outcome.summary },
    files: { ...outcome.files, ...map.files, [TABLE]: text },
  });
  const flags = Object.entries(FLAGS).map(([name, value]) => `--${name} ${value}`);
  session.say(
    `\nOpen ${join(out, "report.html")} in a browser, and ${join(out, "map.tif")} in a GIS.\n` +
      `The same fit, as you would run it on your own table:\n` +
      `  graph-matern fit ${join(out, TABLE)} ${flags.join(" ")} --out results`,
  );
}
