import {
  allFlags,
  commandLine,
  type FlagName,
  type Flags,
  withFlagNames,
} from "@graph-matern/workflow/flags";
import { html, type TemplateResult } from "lit-html";
import type { Failure } from "../engine/protocol.js";
import type { Message, State } from "./state.js";

export function messagesOf({ failure, preview, shown, flags }: State): Message[] {
  // A fit's warnings stand beside the controls only while those still say what was fitted.
  const warnings = (shown?.flags === flags ? shown.result.warnings : preview?.warnings) ?? [];
  return [
    ...(failure ? [{ kind: "error" as const, ...failure }] : []),
    ...warnings.map((message) => ({ kind: "warning" as const, message })),
  ];
}

/** Which of the `controls` a message is about: the first that it names, by its flag or by the column or file it holds. */
export function causeOf(
  { message, remedy = "" }: Failure,
  flags: Flags,
  controls: readonly FlagName[],
): FlagName | undefined {
  const text = `${message} ${remedy}`;
  const marksOf = (key: FlagName): string[] => {
    const values = [flags[key] ?? []].flat().map(String);
    return [`\`${key}\``, ...values.map((value) => (allFlags[key].type === "path" ? value : `"${value}"`))];
  };
  const found = controls
    .flatMap((key) => marksOf(key).map((mark) => ({ key, at: text.indexOf(mark) })))
    .filter(({ at }) => at >= 0)
    .sort((a, b) => a.at - b.at);
  return found[0]?.key;
}

export const fitCommand = (flags: Flags): string =>
  commandLine("fit", { ...flags, target: flags.target ?? "COLUMN", out: "results" });

/** In the words of the command line. */
export function messageView(
  { kind, message, remedy, needsCommandLine, guesses }: Message,
  flags: Flags,
): TemplateResult {
  const text = withFlagNames([`${kind}: ${message}`, remedy].filter(Boolean).join("\n"));
  const command = needsCommandLine
    ? html`<br />Use the command line in its place:<pre>${fitCommand({ ...guesses, ...flags })}</pre>`
    : undefined;
  return html`<div class="message ${kind}" role=${kind === "error" ? "alert" : "note"}>${text}${command}</div>`;
}
