// The threads of one JavaScript thread. They start on first need and sleep between jobs.
#pragma once
#include <stdbool.h>
#include <stdint.h>

enum { MOST_THREADS = 64 };

typedef struct {
  int count;
  // NULL, or two integers a task, of which the second says how many of the first tasks must finish before it.
  const int32_t *tasks;
  // `lane` is 0 on the calling thread. Returning false cancels the tasks that have not started.
  bool (*run)(void *context, int task, int lane, double *scratch);
  void *context;
} Job;

typedef struct Pool Pool;

// Returns NULL without memory.
Pool *pool_create(void);
void pool_destroy(Pool *pool);
// Returns when no task is running any more: false if one of them did.
bool pool_run(Pool *pool, int threads, const Job *job);
