import { InputError } from "@graph-matern/core";

/** What each type of flag holds once it is parsed. */
export interface FlagTypes {
  switch: boolean;
  text: string;
  path: string;
  number: number;
  /** A number, or else a word such as a column's name. A config file may also give a hyperprior. */
  "number-or-text": number | string | { median: number; spread: number };
  /** Separated by commas, and repeatable. */
  list: string[];
  /** Likewise. */
  numbers: number[];
  /** Repeatable. */
  modules: string[];
  /** Repeatable NAME=VALUE. */
  options: Record<string, string | number | boolean>;
}

export interface Flag<Type extends keyof FlagTypes = keyof FlagTypes> {
  readonly type: Type;
  /** Stands for the value in the help. */
  readonly value: string;
  readonly help: string;
}

export const flag = <Type extends keyof FlagTypes>(type: Type, value: string, help: string): Flag<Type> => ({
  type,
  value,
  help,
});

/** A flag's name without its dashes. A repeatable flag names one option, and its setting holds them all. */
export const spelling = (key: string): string =>
  key.replace(/Options$/, "Option").replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const asNumber = (value: unknown): number | undefined =>
  typeof value === "number"
    ? value
    : typeof value === "string" && NUMBER.test(value.trim())
      ? Number(value)
      : undefined;

const asText = (value: unknown): string | undefined =>
  typeof value === "string" && value !== "" ? value : undefined;

function asTexts(value: unknown): string[] | undefined {
  const texts = [value].flat().map(asText);
  return texts.length > 0 && !texts.includes(undefined) ? (texts as string[]) : undefined;
}

const splitAtCommas = (value: unknown): unknown => (typeof value === "string" ? value.split(",") : value);

function asNumbers(value: unknown): number[] | undefined {
  const numbers = [splitAtCommas(value)].flat().map(asNumber);
  return numbers.length > 0 && numbers.every(Number.isFinite) ? (numbers as number[]) : undefined;
}

function asOptions(value: unknown): unknown {
  if (isRecord(value)) return value;
  const pairs = asTexts(value)?.map((text) => /^([^=]+)=(.*)$/s.exec(text));
  return pairs?.every((pair) => pair !== null)
    ? Object.fromEntries(pairs.map((pair) => pair.slice(1)))
    : undefined;
}

const readers: Record<keyof FlagTypes, [wanted: string, read: (value: unknown) => unknown]> = {
  switch: ["true or false", (value) => (typeof value === "boolean" ? value : undefined)],
  text: ["a name", asText],
  path: ["a path", asText],
  number: ["a number", asNumber],
  "number-or-text": [
    "a number or a name",
    (value) => asNumber(value) ?? (isRecord(value) ? value : asText(value)),
  ],
  list: ["names separated by commas", (value) => asTexts(splitAtCommas(value))],
  numbers: ["numbers separated by commas", asNumbers],
  modules: ["a file or a package", asTexts],
  options: ["NAME=VALUE", asOptions],
};

/** `value` comes from the command line or from a config file. */
export function parseValue(key: string, { type }: Flag, value: unknown, source = ""): unknown {
  const [wanted, read] = readers[type];
  const parsed = read(value);
  if (parsed !== undefined) return parsed;
  const shown = JSON.stringify(Array.isArray(value) ? value.join(",") : value);
  throw new InputError("invalid-flag", `${source}\`${key}\` needs ${wanted}, not ${shown}.`);
}
