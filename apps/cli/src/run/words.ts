import { spelling } from "../flags/flag.js";
import { allFlags } from "../flags/groups.js";

/** The libraries write a setting's name in backticks. Here it is a flag. */
export function withFlagNames(message: string): string {
  return message.replace(/`(\w+)`/g, (whole, name) =>
    Object.hasOwn(allFlags, name) ? `--${spelling(name)}` : whole,
  );
}

/** Text from a user's file must not drive the terminal. */
export const printable = (text: string): string => text.replace(/(?!\n)\p{Cc}/gu, "\uFFFD");

export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${count === 1 ? one : many}`;

/** Three significant digits, but every digit before the point. */
export function rounded(value: number): string {
  const size = Math.abs(value);
  if (size >= 1000 && size < 1e9) return value.toFixed(0);
  const near = Number(value.toPrecision(3));
  return size >= 1e9 || (size < 1e-4 && size > 0) ? near.toExponential() : String(near);
}
