// The innermost loops: a tile of the target, held in registers. Each is compiled for every tile shape.
#pragma once
#include "vector.h"

enum { TILE_ROWS = 6, TILE_COLUMNS = TILE_VECTORS * WIDTH };

typedef struct {
  ptrdiff_t inner, target_step, row_step, inner_step, right_step;
  double scale;
  bool accumulate;
  const double *reciprocals; // of the diagonal, when solving
} TileSteps;

typedef void Tile(double *target, const double *left, const double *right, const TileSteps *steps, Mask mask);

// Multiplies: target (+)= scale · left · right. Or solves: target = T⁻¹ (target − left · right), where the lower
// triangle T follows `left` in its rows.
INLINE void tile(int rows, int vectors, bool ragged, bool solves, double *target, const double *left,
                 const double *right, const TileSteps *steps, Mask mask) {
  const ptrdiff_t target_step = steps->target_step, row_step = steps->row_step;
  const ptrdiff_t inner_step = steps->inner_step, right_step = steps->right_step;
  const int partial = ragged ? vectors - 1 : -1;
  Vector sum[TILE_ROWS][TILE_VECTORS];
  UNROLLED for (int i = 0; i < rows; i++) {
    UNROLLED for (int v = 0; v < vectors; v++) {
      sum[i][v] = splat(0);
      if (!solves && v * WIDTH % 8 == 0) __builtin_prefetch(target + i * target_step + v * WIDTH, 1);
    }
  }
  for (ptrdiff_t p = steps->inner; p > 0; p--, left += inner_step, right += right_step) {
    Vector row[TILE_VECTORS];
    UNROLLED for (int v = 0; v < vectors; v++) row[v] = load_if(v == partial, right + v * WIDTH, mask);
    UNROLLED for (int i = 0; i < rows; i++) {
      const Vector weight = splat(left[i * row_step]);
      UNROLLED for (int v = 0; v < vectors; v++) sum[i][v] = add_product(sum[i][v], weight, row[v]);
    }
  }
  // All loads come before any store: a load that overlaps the unused lanes of a recent store would stall.
  if (solves) {
    UNROLLED for (int i = 0; i < rows; i++) {
      UNROLLED for (int v = 0; v < vectors; v++) {
        Vector value = load_if(v == partial, target + i * target_step + v * WIDTH, mask) - sum[i][v];
        UNROLLED for (int k = 0; k < i; k++) value -= splat(left[i * row_step + k * inner_step]) * sum[k][v];
        sum[i][v] = value * splat(steps->reciprocals[i]);
      }
    }
  } else {
    const Vector scale = splat(steps->scale);
    const bool accumulate = steps->accumulate;
    UNROLLED for (int i = 0; i < rows; i++) {
      UNROLLED for (int v = 0; v < vectors; v++) {
        const double *at = target + i * target_step + v * WIDTH;
        sum[i][v] = accumulate ? add_product(load_if(v == partial, at, mask), scale, sum[i][v]) : scale * sum[i][v];
      }
    }
  }
  UNROLLED for (int i = 0; i < rows; i++) {
    UNROLLED for (int v = 0; v < vectors; v++) store_if(v == partial, target + i * target_step + v * WIDTH, sum[i][v], mask);
  }
}

// A shape is a count of rows and one of vectors, of which the last is ragged; 0 stands for a full-width tile.
#if TILE_VECTORS == 4
#define EACH_WIDTH(DO, rows) DO(rows, 0) DO(rows, 1) DO(rows, 2) DO(rows, 3) DO(rows, 4)
#else
#define EACH_WIDTH(DO, rows) DO(rows, 0) DO(rows, 1) DO(rows, 2)
#endif
#define EACH_SHAPE(DO) \
  EACH_WIDTH(DO, 1) EACH_WIDTH(DO, 2) EACH_WIDTH(DO, 3) EACH_WIDTH(DO, 4) EACH_WIDTH(DO, 5) EACH_WIDTH(DO, 6)

#define DEFINE_TILE(name, rows, vectors, solves) \
  static void name(double *target, const double *left, const double *right, const TileSteps *steps, Mask mask) { \
    tile(rows, vectors ? vectors : TILE_VECTORS, vectors > 0, solves, target, left, right, steps, mask); \
  }
#define DEFINE_TILES(rows, vectors) \
  DEFINE_TILE(multiply_##rows##_##vectors, rows, vectors, false) DEFINE_TILE(solve_##rows##_##vectors, rows, vectors, true)
#define LIST_MULTIPLY(rows, vectors) multiply_##rows##_##vectors,
#define LIST_SOLVE(rows, vectors) solve_##rows##_##vectors,

EACH_SHAPE(DEFINE_TILES)
static Tile *const multiply_tiles[] = {EACH_SHAPE(LIST_MULTIPLY)};
static Tile *const solve_tiles[] = {EACH_SHAPE(LIST_SOLVE)};

// Runs the tiles of one strip of rows, over `columns` columns. The tiles of `right` are `right_stride` apart.
INLINE void run_strip(Tile *const *tiles, ptrdiff_t rows, ptrdiff_t columns, double *target, const double *left,
                      const double *right, ptrdiff_t right_stride, const TileSteps *steps) {
  tiles += (smaller(rows, TILE_ROWS) - 1) * (TILE_VECTORS + 1);
  for (; columns >= TILE_COLUMNS; columns -= TILE_COLUMNS, target += TILE_COLUMNS, right += right_stride) {
    tiles[0](target, left, right, steps, 0);
  }
  if (columns > 0) tiles[(columns + WIDTH - 1) / WIDTH](target, left, right, steps, last_lanes(columns));
}
