import { checkpoint, InputError, NumericalError } from "@graph-matern/core";
import { loadMnist, type Mnist } from "@graph-matern/datasets/node";
import { euclideanPoints, nearestNeighbors } from "@graph-matern/graphs";
import { MNIST } from "../../runner/data.js";
import type { Study, StudyContext } from "../../runner/study.js";
import { describeFit, TIMING_NOTE, type TimedFit, timeFit } from "../../runner/timed-fit.js";
import { blank, pick, rowsWhere } from "../accuracy/held-out.js";
import { accuracyOf } from "../accuracy/label-spreading.js";
import { PIXELS, sampleImages } from "../accuracy/ten-digits.js";

const LABELS = 100;
const CLASSES = ["low", "high"];
/** Guessing gets a half. */
const WORST_ACCURACY = 0.65;
const FLAGS = "--features px* --target class";

interface DigitFit extends TimedFit {
  readonly size: number;
  readonly accuracy: number;
  readonly baselineAccuracy: number;
}

/** The first `LABELS` images are labelled. */
async function fitDigits({ count, pixels, labels }: Mnist, context: StudyContext): Promise<DigitFit> {
  const classes = Float64Array.from(labels, (digit) => Number(digit >= 5));
  const tested = rowsWhere(count, (row) => row >= LABELS);
  const columns = [
    { name: "class", values: blank(classes, tested), labels: CLASSES },
    ...Array.from({ length: PIXELS }, (_, offset) => ({
      name: `px${offset}`,
      values: pixels,
      offset,
      stride: PIXELS,
    })),
  ];
  const { fit, predictions } = await timeFit(columns, FLAGS, context);
  const predicted = predictions.labels("prediction");
  const guesses = tested.map((row) => CLASSES.indexOf(predicted.labels?.[predicted.values[row]] ?? ""));
  const truth = pick(classes, tested);
  const accuracy = accuracyOf(guesses, truth);
  if (!(accuracy >= WORST_ACCURACY)) {
    throw new NumericalError(
      "wrong-predictions",
      `The fit of ${count} images is wrong: its accuracy is ${accuracy}.`,
    );
  }
  const [labelled, queries] = [pixels.subarray(0, LABELS * PIXELS), pixels.subarray(LABELS * PIXELS)].map(
    (part) => euclideanPoints(part, PIXELS),
  );
  const { start, index } = nearestNeighbors(labelled, { k: 1, queries });
  const nearest = tested.map((_, i) => classes[index[start[i]]]);
  return { size: count, ...fit, accuracy, baselineAccuracy: accuracyOf(nearest, truth) };
}

export const allDigits: Study = {
  name: "all-digits",
  title: "All of MNIST in two classes, from 100 labels",
  sizable: true,
  async run(context) {
    const images = loadMnist(context.dataFolder(MNIST));
    const { quick, seed, run, sizes = [quick ? 1000 : images.count] } = context;
    if (sizes.some((size) => size > images.count)) {
      throw new InputError("usage", `MNIST has only ${images.count} images.`, { remedy: "Lower --sizes." });
    }
    const fits: DigitFit[] = [];
    for (const size of sizes) {
      checkpoint(run, `${size} images`, fits.length, sizes.length);
      fits.push(await fitDigits(sampleImages(images, size, seed), context));
    }
    return {
      data: fits,
      notes: [
        `The digits 0 to 4 against 5 to 9, with ${LABELS} random labels and all other images tested. Flags: ${FLAGS}.`,
        `${TIMING_NOTE} The recall is the fit's own estimate, from an exact search for a sample of the images.`,
        fits.map(describeFit).join(" "),
      ],
      tables: [
        {
          title: "Fits",
          columns: [
            "images",
            "seconds",
            "GB",
            "neighbour recall",
            "accuracy",
            "accuracy of the nearest label",
          ],
          rows: fits.map(({ size, seconds, gigabytes, summary, accuracy, baselineAccuracy }) => [
            size,
            seconds.toFixed(1),
            gigabytes.toFixed(2),
            summary.graph.neighborRecall ?? "exact search",
            accuracy,
            baselineAccuracy,
          ]),
        },
      ],
    };
  },
};
