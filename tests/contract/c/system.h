/* What the tests need of a system, in the forms that POSIX has. */
#ifndef SYSTEM_H
#define SYSTEM_H

#include <stdbool.h>

#ifdef _WIN32
#define POLLIN 1

struct pollfd {
  int fd;
  short events;
};

/* Only for the descriptor of one queue. */
int poll(struct pollfd *ready, int count, int timeout_ms);
#else
#include <poll.h>
#endif

/* Runs `work` on a thread that nobody joins, and says whether that has started. */
bool start_detached(void *(*work)(void *data), void *data);

void set_variable(const char *name, const char *value);

/* Runs `body`, and gives a descriptor from which to read what it wrote to standard error. */
int stderr_of(void (*body)(void));

/* Runs `test` in a process of its own, with a limit on its time, and says whether that succeeded.
 * Windows cannot fork, so there the program starts again, with `name` as its argument. */
bool passes_apart(const char *name, void (*test)(const void *data), const void *data);

/* Whether this is such a process, for one test alone. */
bool is_apart(void);

#endif
