/** `f` with its last result kept, for terms that are the same on most rows. */
export function rememberLast(f: (x: number) => number): (x: number) => number {
  const last = Float64Array.of(Number.NaN, Number.NaN);
  return (x) => {
    if (x !== last[0]) {
      last[0] = x;
      last[1] = f(x);
    }
    return last[1];
  };
}
