// Matrix products. Large ones are blocked for the caches after Goto and van de Geijn; small ones run in place.
#pragma once
#include "moves.h"
#include "tile.h"

// A packed block of `right` stays in the second-level cache while strips of `left` pass over it.
enum { BLOCK_INNER = 192, BLOCK_COLUMNS = WIDTH == 8 ? 256 : 128, BLOCK_ROWS = 8 * TILE_ROWS };
_Static_assert(BLOCK_INNER * (BLOCK_COLUMNS + BLOCK_ROWS) <= SCRATCH_LENGTH, "The packed blocks must fit");

// Tile after tile, each with rows of TILE_COLUMNS numbers.
static void pack_right(double *out, Operand right, ptrdiff_t inner, ptrdiff_t columns) {
  if (right.column_step != 1) {
    for (ptrdiff_t j = 0; j < columns; j += TILE_COLUMNS) {
      const double *from = corner(right, 0, j).at;
      transpose_block(out + j * inner, TILE_COLUMNS, from, right.column_step, smaller(TILE_COLUMNS, columns - j), inner);
    }
    return;
  }
  for (ptrdiff_t p = 0; p < inner; p++) {
    const double *from = corner(right, p, 0).at;
    double *to = out + p * TILE_COLUMNS;
    ptrdiff_t j = 0;
    for (; j + TILE_COLUMNS <= columns; j += TILE_COLUMNS) {
      UNROLLED for (int k = 0; k < TILE_COLUMNS; k += WIDTH) {
        store(to + j * inner + k, load(from + j + k));
        if (k % 8 == 0) __builtin_prefetch(from + 4 * right.row_step + j + k);
      }
    }
    if (j < columns) copy_run(to + j * inner, from + j, columns - j);
  }
}

// Strip after strip, each with columns of TILE_ROWS numbers. The row step of `left` is 1.
static void pack_left(double *out, Operand left, ptrdiff_t rows, ptrdiff_t inner) {
  for (ptrdiff_t p = 0; p < inner; p++) {
    const double *from = corner(left, 0, p).at;
    double *to = out + p * TILE_ROWS;
    ptrdiff_t i = 0;
    for (; i + TILE_ROWS <= rows; i += TILE_ROWS) {
      memcpy(to + i * inner, from + i, TILE_ROWS * sizeof(double));
      __builtin_prefetch(from + i + BLOCK_ROWS, 0, 2);
    }
    if (i < rows) copy_run(to + i * inner, from + i, rows - i);
  }
}

static void multiply_blocked(const Call *call, double scale, double *scratch) {
  const ptrdiff_t rows = call->rows, columns = call->columns, inner = call->inner;
  const bool upper = call->flags & UPPER;
  const bool is_large = inner * (rows + columns) > 6000;
  const bool packs_right = call->right.column_step != 1 || (is_large && rows > 4 * TILE_ROWS);
  const bool packs_left = call->left.row_step == 1 && is_large && columns > 2 * TILE_COLUMNS;
  // What is read in place from main memory should be few enough streams for the prefetcher to follow.
  const ptrdiff_t most = is_large && !packs_right && columns > 4 * TILE_COLUMNS ? 24 : BLOCK_INNER;
  const ptrdiff_t depth = inner <= most ? inner : (inner - 1) / ((inner - 1) / most + 1) + 1;
  const ptrdiff_t breadth = packs_right ? BLOCK_COLUMNS : 4 * BLOCK_COLUMNS;
  double *const packed_left = scratch + BLOCK_INNER * BLOCK_COLUMNS;
  TileSteps steps = {
    .target_step = call->target.row_step,
    .row_step = packs_left ? 1 : call->left.row_step,
    .inner_step = packs_left ? TILE_ROWS : call->left.column_step,
    .right_step = packs_right ? TILE_COLUMNS : call->right.row_step,
    .scale = scale,
  };
  for (ptrdiff_t first = 0; first < columns; first += breadth) {
    const ptrdiff_t end = smaller(columns, first + breadth);
    const ptrdiff_t row_end = upper ? smaller(rows, end) : rows;
    for (ptrdiff_t p = 0; p < inner; p += depth) {
      const ptrdiff_t terms = steps.inner = smaller(depth, inner - p);
      steps.accumulate = p > 0 || call->flags & ACCUMULATE;
      if (packs_right) pack_right(scratch, corner(call->right, p, first), terms, end - first);
      for (ptrdiff_t i = 0; i < row_end; i += TILE_ROWS) {
        const double *left = corner(call->left, i, p).at;
        if (packs_left) {
          if (i % BLOCK_ROWS == 0) pack_left(packed_left, corner(call->left, i, p), smaller(BLOCK_ROWS, row_end - i), terms);
          left = packed_left + i % BLOCK_ROWS * terms;
        }
        ptrdiff_t j = upper && i > first ? i / WIDTH * WIDTH : first;
        double *const target = corner(call->target, i, 0).at;
        if (!packs_right) {
          run_strip(multiply_tiles, row_end - i, end - j, target + j, left, corner(call->right, p, j).at, TILE_COLUMNS, &steps);
          continue;
        }
        // The diagonal may cut a packed tile.
        const ptrdiff_t into = j % TILE_COLUMNS;
        if (into > 0) {
          const ptrdiff_t rest = smaller(TILE_COLUMNS - into, end - j);
          run_strip(multiply_tiles, row_end - i, rest, target + j, left, scratch + (j - into - first) * terms + into, 0, &steps);
          j += rest;
        }
        run_strip(multiply_tiles, row_end - i, end - j, target + j, left, scratch + (j - first) * terms, TILE_COLUMNS * terms, &steps);
      }
    }
  }
}

// Inner products of up to four rows of `left` with up to `width` columns of `right`. Those beyond the edge
// repeat the last, and are dropped.
INLINE void dot_tile(int width, const Call *call, ptrdiff_t i, ptrdiff_t j, ptrdiff_t p, ptrdiff_t end, double scale) {
  const double *left[4], *right[4];
  Vector sum[4][4];
  UNROLLED for (int a = 0; a < 4; a++) {
    left[a] = call->left.at + smaller(i + a, call->rows - 1) * call->left.row_step;
    right[a] = call->right.at + smaller(j + a, call->columns - 1) * call->right.column_step;
    UNROLLED for (int b = 0; b < width; b++) sum[a][b] = splat(0);
  }
  const bool accumulate = p > 0 || call->flags & ACCUMULATE;
  const Mask mask = last_lanes(end - p);
  for (; p + WIDTH < end; p += WIDTH) {
    UNROLLED for (int a = 0; a < 4; a++) {
      UNROLLED for (int b = 0; b < width; b++) sum[a][b] = add_product(sum[a][b], load(left[a] + p), load(right[b] + p));
    }
  }
  UNROLLED for (int a = 0; a < 4; a++) {
    UNROLLED for (int b = 0; b < width; b++) {
      if (i + a >= call->rows || j + b >= call->columns) continue;
      const Vector all = add_product(sum[a][b], load_part(left[a] + p, mask), load_part(right[b] + p, mask));
      double *const at = corner(call->target, i + a, j + b).at;
      *at = (accumulate ? *at : 0) + scale * lane_sum(all);
    }
  }
}

// For a thin product whose operands both run along the inner index.
static void multiply_by_dots(const Call *call, double scale) {
  enum { DEPTH = 2048, COLUMNS = TILE_VECTORS };
  for (ptrdiff_t p = 0; p < call->inner; p += DEPTH) {
    const ptrdiff_t end = smaller(call->inner, p + DEPTH);
    if (call->columns == 1) {
      for (ptrdiff_t i = 0; i < call->rows; i += 4) dot_tile(1, call, i, 0, p, end, scale);
      continue;
    }
    // The longer side is read once.
    const bool is_tall = call->rows > call->columns;
    for (ptrdiff_t a = 0; a < (is_tall ? call->rows : call->columns); a += is_tall ? 4 : COLUMNS) {
      for (ptrdiff_t b = 0; b < (is_tall ? call->columns : call->rows); b += is_tall ? COLUMNS : 4) {
        dot_tile(COLUMNS, call, is_tall ? a : b, is_tall ? b : a, p, end, scale);
      }
    }
  }
}

static void multiply(const Call *call, double *scratch) {
  const double scale = call->flags & NEGATE ? -call->scale : call->scale;
  const bool along_inner = call->left.column_step == 1 && call->right.row_step == 1;
  if (along_inner && (call->columns == 1 || (smaller(call->rows, call->columns) <= 16 && call->inner >= 64))) {
    multiply_by_dots(call, scale);
  } else if (call->columns == 1 && call->left.row_step == 1 && call->target.row_step == 1) {
    // A column of results is a row of the transposed product, which fills the vectors.
    Call flipped = *call;
    flipped.flags &= ~UPPER;
    flipped.rows = 1;
    flipped.columns = call->rows;
    flipped.left = transposed(call->right);
    flipped.right = transposed(call->left);
    multiply_blocked(&flipped, scale, scratch);
  } else {
    multiply_blocked(call, scale, scratch);
  }
}
