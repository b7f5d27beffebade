// Linux, above all in virtual machines, often wakes a thread on its waker's core and leaves it there for
// milliseconds while other cores idle. A thread that has seen this happen is barred from its waker's core
// for the moment of waking, and is free to move again at once.
#pragma once
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>

#ifdef __linux__
typedef struct {
  bool was_crowded, is_barred;
  int waker_core;
  cpu_set_t allowed;
} Placement;

static void place_before_waking(Placement *placement, pthread_t sleeper) {
  const int core = placement->waker_core = sched_getcpu();
  if (!placement->was_crowded || placement->is_barred || core < 0 || core >= CPU_SETSIZE) return;
  if (pthread_getaffinity_np(sleeper, sizeof(cpu_set_t), &placement->allowed)) return;
  cpu_set_t others = placement->allowed;
  CPU_CLR(core, &others);
  placement->is_barred = CPU_COUNT(&others) > 0 && !pthread_setaffinity_np(sleeper, sizeof others, &others);
}

static void place_after_waking(Placement *placement) {
  if (placement->is_barred) pthread_setaffinity_np(pthread_self(), sizeof(cpu_set_t), &placement->allowed);
  placement->is_barred = false;
  placement->was_crowded |= sched_getcpu() == placement->waker_core;
}
#else
typedef bool Placement;
static void place_before_waking(Placement *placement, pthread_t sleeper) {}
static void place_after_waking(Placement *placement) {}
#endif
