import { InputError } from "./errors.js";

/** The fewest insertions, deletions, replacements and swaps of adjacent letters that turn `a` into `b`. */
function editDistance(a: string, b: string): number {
  const table = Array.from({ length: a.length + 1 }, (_, i) =>
    Array.from({ length: b.length + 1 }, (_, j) => i + j),
  );
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      table[i][j] = Math.min(
        table[i - 1][j] + 1,
        table[i][j - 1] + 1,
        table[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]),
        isSwap ? table[i - 2][j - 2] + 1 : Number.POSITIVE_INFINITY,
      );
    }
  }
  return table[a.length][b.length];
}

/** A shorter beginning is shared by too many words to be an abbreviation. */
const SHORTEST_ABBREVIATION = 3;
/** An abbreviation or an anagram is a likelier slip than two wrong letters, and less likely than one. */
const SLIP = 1.5;

/** The name that `wanted` is most likely a misspelling or an abbreviation of, if any is close. */
export function nearestName(wanted: string, names: Iterable<string>): string | undefined {
  const letters = (word: string): string => [...word].sort().join("");
  const typed = wanted.toLowerCase();
  let best: string | undefined;
  let least = Math.max(SLIP, Math.floor(typed.length / 3)) + 0.1;
  for (const name of names) {
    const other = name.toLowerCase();
    const [short, long] = other.length < typed.length ? [other, typed] : [typed, other];
    const isAbbreviation = short.length >= SHORTEST_ABBREVIATION && long.startsWith(short);
    const isSlip = isAbbreviation || letters(other) === letters(typed);
    const edits = Math.min(editDistance(typed, other), isSlip ? SLIP : Number.POSITIVE_INFINITY);
    if (edits >= least || edits >= typed.length) continue;
    best = name;
    least = edits;
  }
  return best;
}

function choices(wanted: string, names: readonly string[]): string {
  const close = nearestName(wanted, names);
  return `${close === undefined ? "" : `Did you mean "${close}"? `}Choose among ${names.join(", ")}.`;
}

/** Returns `value` if it is one of `names`. JavaScript callers and files get past the type checker. */
export function requireOneOf<Name extends string>(
  what: string,
  value: unknown,
  names: readonly Name[],
): Name {
  if (names.includes(value as Name)) return value as Name;
  throw new InputError("invalid-argument", `${what} cannot be ${JSON.stringify(value)}.`, {
    remedy: choices(String(value), names),
  });
}

/** Throws if `options` gives a value under any other name than `names`. `owner` is the function that takes them. */
export function requireKnownOptions(owner: string, options: object, names: readonly string[]): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || names.includes(name)) continue;
    throw new InputError("unknown-option", `${owner} has no option "${name}".`, {
      remedy: choices(name, names),
    });
  }
}
