/*
 * The Pair and Churn workloads on a C allocator. It takes turns as Player.java describes.
 *
 *   workloads pair SIZE TURN_MS
 *   workloads churn PLAN TURN_MS
 *
 * A plan has STEPS lines of a victim below LIVE and a size.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#if defined(MIMALLOC)
#include <mimalloc.h>
#define ALLOCATE mi_malloc
#define FREE mi_free
#define LINKED mi_version()
#elif defined(JEMALLOC)
#include <jemalloc/jemalloc.h>
#define ALLOCATE malloc
#define FREE free
#define LINKED nallocx(1, 0)
#endif

static int pair_size;
static int victims[STEPS];
static int sizes[STEPS];
static void *table[LIVE];

static inline void *allocate_and_write(int size, int64_t value) {
  void *memory = ALLOCATE(size);
  *(volatile int64_t *)memory = value;
  return memory;
}

static void pairs(void) {
  for (int step = 0; step < STEPS; step++) {
    FREE(allocate_and_write(pair_size, pair_size));
  }
}

static void churn(void) {
  for (int step = 0; step < STEPS; step++) {
    FREE(table[victims[step]]);
    table[victims[step]] = allocate_and_write(sizes[step], step);
  }
}

static int set_up_churn(const char *path) {
  FILE *plan = fopen(path, "r");
  if (plan == NULL) {
    return 0;
  }
  int steps = 0;
  while (steps < STEPS && fscanf(plan, "%d %d", &victims[steps], &sizes[steps]) == 2) {
    steps++;
  }
  fclose(plan);
  for (int entry = 0; steps == STEPS && entry < LIVE; entry++) {
    table[entry] = allocate_and_write(sizes[entry], entry);
  }
  return steps == STEPS;
}

static double nanos(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e9 + now.tv_nsec;
}

static double nanos_per_step(void (*batch)(void), int millis) {
  double start = nanos(), elapsed, steps = 0;
  do {
    batch();
    steps += STEPS;
    elapsed = nanos() - start;
  } while (elapsed < millis * 1e6);
  return elapsed / steps;
}

int main(int argc, char **argv) {
  int is_pair = argc == 4 && strcmp(argv[1], "pair") == 0;
  /* Calling something of the library's own keeps the linker from dropping it for libc's malloc. */
  if (argc != 4 || !LINKED || !(is_pair ? (pair_size = atoi(argv[2])) : set_up_churn(argv[2]))) {
    fputs("workloads: bad arguments or plan\n", stderr);
    return 2;
  }
  void (*batch)(void) = is_pair ? pairs : churn;
  while (getchar() != EOF) {
    printf("time, ns=%f\n", nanos_per_step(batch, atoi(argv[3])));
    fflush(stdout);
  }
  return 0;
}
