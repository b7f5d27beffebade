// Every call is checked just before it runs, at a cost linear in the side of its matrices.
#include "call.h"

// Points `out` at a matrix of the given shape, if that lies inside the view's slot. Every factor here is below
// 2³², so nothing overflows.
static inline bool locate(Operand *out, RecordedView view, const Doubles *slots, int64_t rows, int64_t columns) {
  if ((uint32_t)view.slot >= SLOT_COUNT || (view.offset | view.stride) < 0) return false;
  if (view.offset + (rows - 1) * view.stride + columns > slots[view.slot].length) return false;
  *out = (Operand){slots[view.slot].values + view.offset, view.stride, 1};
  return true;
}

static inline bool locate_operand(Operand *out, RecordedView view, const Doubles *slots, int64_t rows,
                                  int64_t columns, bool stored_transposed) {
  if (!stored_transposed) return locate(out, view, slots, rows, columns);
  if (!locate(out, view, slots, columns, rows)) return false;
  *out = transposed(*out);
  return true;
}

static inline const int32_t *stretch(Integers indices, int64_t first, int64_t length) {
  return first >= 0 && first + length <= indices.length ? indices.values + first : NULL;
}

// A negative entry counts as 2³¹ or more.
static inline int64_t largest(const int32_t *map, ptrdiff_t length) {
  uint32_t most[4] = {0};
  ptrdiff_t p = 0;
  for (; p + 4 <= length; p += 4) {
    for (int k = 0; k < 4; k++) most[k] = (uint32_t)map[p + k] > most[k] ? (uint32_t)map[p + k] : most[k];
  }
  for (; p < length; p++) most[0] = (uint32_t)map[p] > most[0] ? (uint32_t)map[p] : most[0];
  for (int k = 1; k < 4; k++) most[0] = most[k] > most[0] ? most[k] : most[0];
  return most[0];
}

static inline bool ascends_from(const int32_t *map, ptrdiff_t length, int32_t least) {
  int wrong = map[0] < least;
  for (ptrdiff_t p = 1; p < length; p++) wrong |= map[p] <= map[p - 1];
  return !wrong;
}

static bool decode_mapped(Call *call, const RecordedCall *recorded, const Doubles *slots, Integers indices) {
  const int64_t rows = call->rows, columns = call->columns, shift = call->shift;
  Operand *target = &call->target, *left = &call->left;
  const bool by_columns = call->kernel == EXTEND_ADD || call->kernel == EXTRACT;
  const int32_t *map = call->map = stretch(indices, recorded->map, by_columns ? columns : rows);
  if (!map || shift < 0) return false;
  if (call->kernel == EXTEND_ADD) {
    return rows <= columns && ascends_from(map, columns, shift) &&
           locate(target, recorded->target, slots, map[rows - 1] - shift + 1, map[columns - 1] - shift + 1) &&
           locate(left, recorded->left, slots, rows, columns);
  }
  if (call->kernel == EXTRACT) {
    return shift + rows <= columns && ascends_from(map, columns, 0) &&
           locate(target, recorded->target, slots, rows, columns) &&
           locate(left, recorded->left, slots, map[shift + rows - 1] + 1LL, map[columns - 1] + 1LL);
  }
  const int64_t reach = largest(map, rows) + 1;
  if (reach > INT32_MAX) return false;
  if (call->kernel == COPY_ENTRIES) {
    call->source_map = stretch(indices, shift, rows);
    const int64_t source_reach = call->source_map ? largest(call->source_map, rows) + 1 : INT64_MAX;
    return source_reach <= INT32_MAX && locate(target, recorded->target, slots, 1, reach) &&
           locate(left, recorded->left, slots, 1, source_reach);
  }
  const bool gathers = call->kernel == GATHER_ROWS;
  return locate(target, recorded->target, slots, gathers ? rows : reach, columns) &&
         locate(left, recorded->left, slots, gathers ? reach : rows, columns);
}

bool decode_call(Call *call, const RecordedCall *recorded, const Doubles *slots, Integers indices) {
  const int flags = call->flags = recorded->flags;
  const int64_t rows = call->rows = recorded->rows;
  const int64_t columns = call->columns = recorded->columns;
  const int64_t inner = call->inner = recorded->inner;
  call->kernel = recorded->kernel;
  call->shift = recorded->extra;
  Operand *target = &call->target, *left = &call->left;
  if (rows < 1 || columns < 1) return false;
  switch (call->kernel) {
  case CLEAR:
    return locate(target, recorded->target, slots, rows, columns);
  case MULTIPLY:
    return inner > 0 && locate(target, recorded->target, slots, rows, columns) &&
           locate_operand(left, recorded->left, slots, rows, inner, flags & TRANSPOSE_LEFT) &&
           locate_operand(&call->right, recorded->right, slots, inner, columns, flags & TRANSPOSE_RIGHT);
  case FACTOR:
    return rows <= LARGEST_TRIANGLE && call->shift >= 0 && locate(target, recorded->target, slots, rows, rows);
  case SOLVE:
    return rows <= LARGEST_TRIANGLE && locate(target, recorded->target, slots, rows, columns) &&
           locate_operand(left, recorded->left, slots, rows, rows, flags & TRANSPOSE_LEFT);
  case TRANSPOSE:
    return locate(target, recorded->target, slots, columns, rows) &&
           locate(left, recorded->left, slots, rows, columns);
  case EXTEND_ADD:
  case EXTRACT:
  case GATHER_ROWS:
  case SCATTER_ROWS:
  case COPY_ENTRIES:
    return decode_mapped(call, recorded, slots, indices);
  default:
    return false;
  }
}
