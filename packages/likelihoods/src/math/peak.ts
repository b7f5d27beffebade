export interface Peak {
  readonly location: number;
  readonly height: number;
  /** How far from the peak the function has dropped by about one, on its steeper side. */
  readonly width: number;
}

const GOLDEN = (3 - Math.sqrt(5)) / 2;

/** Climbs a log density from `start` with growing steps, then closes in by golden sections. */
export function findPeak(logDensity: (x: number) => number, start: number, firstStep: number): Peak {
  const f = (x: number): number => {
    const value = logDensity(x);
    return Number.isNaN(value) ? Number.NEGATIVE_INFINITY : value;
  };
  let best = start;
  let height = f(start);
  let reach = firstStep;
  for (let round = 0; round < 200; round++) {
    const [below, above] = [f(best - reach), f(best + reach)];
    if (Math.max(below, above) > height) {
      best += above > below ? reach : -reach;
      height = Math.max(below, above);
    } else if (height > Number.NEGATIVE_INFINITY) break;
    reach *= 2;
  }
  let [from, to] = [best - reach, best + reach];
  let [atFrom, atTo] = [f(from), f(to)];
  for (let round = 0; round < 70 && height - Math.min(atFrom, atTo) > 1e-8; round++) {
    const x = best + GOLDEN * (to - best > best - from ? to - best : from - best);
    const value = f(x);
    // The worse of the two inner points becomes an end.
    const [end, atEnd] = value > height ? [best, height] : [x, value];
    if (value > height) [best, height] = [x, value];
    if (end < best) [from, atFrom] = [end, atEnd];
    else [to, atTo] = [end, atEnd];
  }
  // A peak at the edge of the support has one side only.
  const drop = (width: number): number => {
    const sides = [f(best - width), f(best + width)].filter(Number.isFinite);
    return sides.length === 0 ? Number.POSITIVE_INFINITY : height - Math.min(...sides);
  };
  let width = firstStep;
  for (let round = 0; round < 60 && drop(width) < 0.5; round++) width *= 2;
  for (let round = 0; round < 60 && drop(width) > 1; round++) width /= 2;
  return { location: best, height, width };
}
