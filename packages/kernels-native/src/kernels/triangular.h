// Triangular solves, and the Cholesky factor of a diagonal block.
#pragma once
#include "tile.h"
#include <math.h>

// One right-hand side, four rows at a time, so that four sums run side by side.
static void substitute(Operand x, Operand triangle, ptrdiff_t rows) {
  const ptrdiff_t down = triangle.row_step, along = triangle.column_step;
  double solved[LARGEST_TRIANGLE];
  ptrdiff_t i = 0;
  for (; i + 4 <= rows; i += 4) {
    const double *row = corner(triangle, i, 0).at;
    double sum[4];
    UNROLLED for (int k = 0; k < 4; k++) sum[k] = x.at[(i + k) * x.row_step];
    for (ptrdiff_t p = 0; p < i; p++, row += along) {
      UNROLLED for (int k = 0; k < 4; k++) sum[k] -= row[k * down] * solved[p];
    }
    UNROLLED for (int k = 0; k < 4; k++) {
      UNROLLED for (int p = 0; p < k; p++) sum[k] -= row[k * down + p * along] * sum[p];
      sum[k] *= 1 / row[k * (down + along)];
      x.at[(i + k) * x.row_step] = solved[i + k] = sum[k];
    }
  }
  for (; i < rows; i++) {
    const double *row = corner(triangle, i, 0).at;
    double sum = x.at[i * x.row_step];
    for (ptrdiff_t p = 0; p < i; p++) sum -= row[p * along] * solved[p];
    x.at[i * x.row_step] = solved[i] = sum * (1 / row[i * along]);
  }
}

static void solve(const Call *call) {
  const ptrdiff_t rows = call->rows, columns = call->columns;
  Operand x = call->target, triangle = call->left;
  if (call->flags & UPPER) {
    // Read backwards, an upper triangle is a lower one.
    x = (Operand){corner(x, rows - 1, 0).at, -x.row_step, 1};
    triangle = (Operand){corner(triangle, rows - 1, rows - 1).at, -triangle.row_step, -triangle.column_step};
  }
  if (columns == 1) return substitute(x, triangle, rows);
  double reciprocals[LARGEST_TRIANGLE];
  for (ptrdiff_t i = 0; i < rows; i++) reciprocals[i] = 1 / *corner(triangle, i, i).at;
  TileSteps steps = {
    .target_step = x.row_step, .row_step = triangle.row_step, .inner_step = triangle.column_step, .right_step = x.row_step,
  };
  const ptrdiff_t breadth = rows <= 4 * TILE_ROWS ? 128 : 32;
  for (ptrdiff_t j = 0; j < columns; j += breadth) {
    for (ptrdiff_t i = 0; i < rows; i += TILE_ROWS) {
      steps.inner = i;
      steps.reciprocals = reciprocals + i;
      const double *left = corner(triangle, i, 0).at;
      run_strip(solve_tiles, rows - i, smaller(breadth, columns - j), corner(x, i, j).at, left, x.at + j, TILE_COLUMNS, &steps);
    }
  }
}

// Strip by strip: bring its diagonal block up to date, factor that, and solve for the rest of its rows.
static ptrdiff_t factor(const Call *call) {
  const ptrdiff_t size = call->rows, step = call->target.row_step;
  double *const matrix = call->target.at;
  double reciprocals[TILE_ROWS];
  TileSteps steps = {0, step, 1, step, step, -1, true, reciprocals};
  for (ptrdiff_t first = 0; first < size; first += TILE_ROWS) {
    const ptrdiff_t rows = smaller(TILE_ROWS, size - first);
    double *const above = matrix + first, *const block = above + first * step;
    steps.inner = first;
    if (first > 0) run_strip(multiply_tiles, rows, rows, block, above, above, TILE_COLUMNS, &steps);
    for (ptrdiff_t i = 0; i < rows; i++) {
      double *const row = block + i * step;
      const double pivot = row[i];
      // Negated so that NaN fails too.
      if (!(pivot > 0 && pivot < INFINITY)) return first + i;
      row[i] = sqrt(pivot);
      reciprocals[i] = 1 / row[i];
      for (ptrdiff_t j = i + 1; j < rows; j++) row[j] *= reciprocals[i];
      for (ptrdiff_t k = i + 1; k < rows; k++) {
        for (ptrdiff_t j = k; j < rows; j++) block[k * step + j] -= row[k] * row[j];
      }
    }
    run_strip(solve_tiles, rows, size - first - rows, block + rows, above, above + rows, TILE_COLUMNS, &steps);
  }
  return -1;
}
