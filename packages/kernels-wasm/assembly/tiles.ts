// AssemblyScript. The twin of kernels/portable/tiles.ts in @graph-matern/sparse-linalg, which states the layout.

const BLOCK: usize = 256;
const STRIP: usize = 4;
const BLOCK_BYTES: usize = 8 * BLOCK * BLOCK;
const ROW_BYTES: usize = 8 * BLOCK;
const STEP_BYTES: usize = 8 * STRIP;

// The module has no other data: the three blocks are its whole memory.
const LEFT: usize = 0;
const RIGHT: usize = BLOCK_BYTES;
const RESULT: usize = 2 * BLOCK_BYTES;
memory.grow(i32((3 * BLOCK_BYTES) >> 16));

function tile(at: usize, leftAt: usize, rightAt: usize, bytes: usize): void {
  let first0 = f64x2.splat(0);
  let first1 = first0;
  let second0 = first0;
  let second1 = first0;
  let third0 = first0;
  let third1 = first0;
  let fourth0 = first0;
  let fourth1 = first0;
  for (let a = leftAt, b = rightAt, end = rightAt + bytes; b < end; a += STEP_BYTES, b += STEP_BYTES) {
    const b0 = v128.load(b);
    const b1 = v128.load(b, 16);
    let weight = v128.load64_splat(a);
    first0 = f64x2.add(first0, f64x2.mul(weight, b0));
    first1 = f64x2.add(first1, f64x2.mul(weight, b1));
    weight = v128.load64_splat(a, 8);
    second0 = f64x2.add(second0, f64x2.mul(weight, b0));
    second1 = f64x2.add(second1, f64x2.mul(weight, b1));
    weight = v128.load64_splat(a, 16);
    third0 = f64x2.add(third0, f64x2.mul(weight, b0));
    third1 = f64x2.add(third1, f64x2.mul(weight, b1));
    weight = v128.load64_splat(a, 24);
    fourth0 = f64x2.add(fourth0, f64x2.mul(weight, b0));
    fourth1 = f64x2.add(fourth1, f64x2.mul(weight, b1));
  }
  v128.store(at, first0);
  v128.store(at, first1, 16);
  v128.store(at, second0, ROW_BYTES);
  v128.store(at, second1, ROW_BYTES + 16);
  v128.store(at, third0, 2 * ROW_BYTES);
  v128.store(at, third1, 2 * ROW_BYTES + 16);
  v128.store(at, fourth0, 3 * ROW_BYTES);
  v128.store(at, fourth1, 3 * ROW_BYTES + 16);
}

export function multiply(rowStrips: usize, columnStrips: usize, inner: usize, upper: usize): void {
  const bytes = inner * STEP_BYTES;
  for (let i: usize = 0; i < rowStrips; i++) {
    for (let j = upper * i; j < columnStrips; j++) {
      tile(RESULT + (i * BLOCK + j) * STEP_BYTES, LEFT + i * bytes, RIGHT + j * bytes, bytes);
    }
  }
}
