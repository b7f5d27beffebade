#include "replay.h"
#include <stdatomic.h>

enum { CALL_LENGTH = sizeof(RecordedCall) / sizeof(int32_t) };

typedef struct {
  const Path *path;
  const Program *program;
  _Atomic int64_t outcome;
} Replay;

static bool replay_task(void *context, int task, int lane, double *scratch) {
  Replay *state = context;
  const Program *program = state->program;
  const Doubles own = {program->work.values + program->lane_start + lane * program->lane_length, program->lane_length};
  const Doubles slots[SLOT_COUNT] = {program->factor, program->work, program->data, own};
  const RecordedCall *calls = (const RecordedCall *)program->calls.values;
  const int32_t *tasks = program->tasks.values;
  Call call = {.scale = program->scale};
  for (int32_t at = task ? tasks[2 * task - 2] : 0; at < tasks[2 * task]; at++) {
    if (!decode_call(&call, &calls[at], slots, program->indices)) {
      state->outcome = MALFORMED;
      return false;
    }
    const ptrdiff_t failed = state->path->execute(&call, scratch);
    if (failed < 0) continue;
    state->outcome = call.shift + failed;
    return false;
  }
  return true;
}

// Tasks must follow one another within the calls. Each either waits for all before it or joins the group of
// the one before, so that a count of finished tasks tells which may start.
static bool has_sound_tasks(const Program *program) {
  const int32_t *tasks = program->tasks.values;
  int32_t end = 0, group = 0;
  for (int64_t task = 0; 2 * task < program->tasks.length; task++) {
    if (tasks[2 * task] <= end || (tasks[2 * task + 1] != task && tasks[2 * task + 1] != group)) return false;
    end = tasks[2 * task];
    group = tasks[2 * task + 1];
  }
  return (int64_t)end * CALL_LENGTH == program->calls.length;
}

// A kernel that wrote to the program could change a map after it had been checked.
static bool overlaps(Integers code, Doubles data) {
  const uintptr_t a = (uintptr_t)code.values, b = (uintptr_t)data.values;
  return code.length && data.length && a < b + data.length * sizeof(double) && b < a + code.length * sizeof(int32_t);
}

int64_t replay(Pool *pool, int threads, const Path *path, const Program *program) {
  const Integers code[] = {program->calls, program->tasks, program->indices};
  for (int k = 0; k < 3; k++) {
    if (overlaps(code[k], program->factor) || overlaps(code[k], program->work)) return MALFORMED;
    if (overlaps(code[k], program->data)) return MALFORMED;
  }
  if (program->tasks.length % 2 || !has_sound_tasks(program)) return MALFORMED;
  if (program->lane_start + threads * program->lane_length > program->work.length) return MALFORMED;
  Replay state = {path, program, COMPLETED};
  pool_run(pool, threads, &(Job){program->tasks.length / 2, program->tasks.values, replay_task, &state});
  return state.outcome;
}

typedef struct {
  SparseKernel kernel;
  const SparseCall *call;
  int64_t pieces;
} Sweep;

static bool sweep_piece(void *context, int piece, int lane, double *scratch) {
  const Sweep *sweep = context;
  const int64_t columns = sweep->call->columns;
  return sweep->kernel(sweep->call, columns * piece / sweep->pieces, columns * (piece + 1) / sweep->pieces);
}

bool run_sparse(Pool *pool, int threads, SparseKernel kernel, const SparseCall *call) {
  // An entry costs about as much as eight more columns would, and a piece should take some 30 µs.
  const double worth = (double)call->entries * (call->count + 8) / 4e5;
  Sweep sweep = {kernel, call, worth < 2 ? 1 : worth < 8 * threads ? (int)worth : 8 * threads};
  return pool_run(pool, threads, &(Job){sweep.pieces, NULL, sweep_piece, &sweep});
}
