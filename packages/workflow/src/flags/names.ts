import { type Flag, type FlagTypes, spelling } from "./flag.js";
import * as groups from "./groups.js";

export const allFlags = {
  ...groups.operands,
  ...groups.targetFlags,
  ...groups.tableFlags,
  ...groups.pointFlags,
  ...groups.boundaryFlags,
  ...groups.pairFlags,
  ...groups.timeFlags,
  ...groups.termFlags,
  ...groups.settingFlags,
  ...groups.rowFlags,
  ...groups.decisionFlags,
  ...groups.totalFlags,
  ...groups.rasterFlags,
  ...groups.mapFlags,
  ...groups.extraFlags,
  ...groups.splitFlags,
  ...groups.samplingFlags,
  ...groups.spectrumFlags,
  ...groups.checkFlags,
  ...groups.queueFlags,
  ...groups.outputFlags,
  ...groups.commonFlags,
} satisfies Record<string, Flag>;

export type FlagName = keyof typeof allFlags;

export type Flags = { readonly [Name in FlagName]?: FlagTypes[(typeof allFlags)[Name]["type"]] };

export const isFeatureFile = (features: readonly string[]): boolean =>
  features.length === 1 && /\.npy(\.gz)?$/i.test(features[0]);

/** The libraries write a setting's name in backticks. Here it is a flag. */
export function withFlagNames(message: string): string {
  return message.replace(/`(\w+)`/g, (whole, name) =>
    Object.hasOwn(allFlags, name) ? `--${spelling(name)}` : whole,
  );
}
